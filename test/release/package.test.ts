import { execSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratchFolder } from '../support/database.js';
import { runPippin } from '../support/process.js';

const folder = scratchFolder();
const home = join(folder.path, 'home');
const shell = (command, cwd = home) => execSync(command, { cwd, encoding: 'utf8', stdio: 'pipe' });

beforeAll(() => {
  mkdirSync(home);
  writeFileSync(join(home, 'package.json'), JSON.stringify({ type: 'module', private: true }));
  if (!process.env.PIPPIN_PACKAGE) shell(`npm pack --pack-destination ${folder.path}`, process.cwd());
  const source =
    process.env.PIPPIN_PACKAGE ??
    join(
      folder.path,
      readdirSync(folder.path).find((name) => name.endsWith('.tgz')),
    );
  shell(`npm install ${source} openapi-fetch @types/node@20`);
}, 900_000);
afterAll(folder.remove);

it('runs the demo, installed outside the checkout', async () => {
  const demo = runPippin(['demo'], { PORT: '0' }, home, join(home, 'node_modules/.bin/pippin'));
  try {
    const [, key, url] = await demo.waitFor(/Bearer (\S+)' (\S+)/);
    const answer: any = await (await fetch(url, { headers: { authorization: `Bearer ${key}` } })).json();
    expect(answer.entitlements).toMatchObject([{ active: true }, { active: true }]);
    expect((await fetch(new URL('/docs/swagger-ui-bundle.js', url))).status).toBe(200);
  } finally {
    await demo.stop();
  }
});

it('serves a purchase to a client generated from its openapi.json, with its simulator', () => {
  const tool = (name) => resolve('node_modules/.bin', name);
  copyFileSync('test/fixtures/client.ts', join(home, 'client.ts'));
  shell(`${tool('openapi-typescript')} node_modules/pippin-iap/openapi.json --output pippin-api.ts`);
  shell(`${tool('tsc')} --strict --module nodenext --target es2023 --types node --skipLibCheck client.ts`);
  expect(JSON.parse(shell('node client.js'))).toEqual({ outcome: 'granted', paid: 100, left: 75 });
});
