import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Server, startServer } from '../app/server.js';
import { generateApiKey } from '../auth/api-keys.service.js';
import { Clock } from '../common/clock.js';
import { loadSettings } from '../config/load-settings.js';
import type { Variables } from '../config/read-settings-file.js';
import { Authority } from '../simulator/authority.js';
import { DEMO_APP, DemoCustomer, type DemoStage } from './demo-customer.js';
import { STORIES } from './stories.js';

export interface Demo {
  url: string;
  apiKey: string;
  close: () => Promise<void>;
}

/** Runs in a temporary folder and on loopback, whatever the environment says, so it cannot touch real data. */
export async function startDemo({ PORT, LOG_LEVEL = 'warn' }: Variables): Promise<Demo> {
  const folder = await mkdtemp(join(tmpdir(), 'pippin-demo-'));
  let server: Server | undefined;
  const close = async (): Promise<void> => {
    await server?.close();
    await rm(folder, { recursive: true, force: true });
  };

  try {
    const authority = await Authority.create();
    const apiKey = generateApiKey();
    const file = join(folder, 'pippin.json');
    await writeFile(join(folder, 'root.pem'), authority.root.pem);
    await writeFile(file, JSON.stringify({ apps: [DEMO_APP], apple: { extraRootFiles: ['root.pem'] } }));
    const settings = loadSettings({
      PORT,
      LOG_LEVEL,
      PIPPIN_CONFIG: file,
      DATABASE_URL: `sqlite:${join(folder, 'demo.db')}`,
      ADMIN_API_KEY: apiKey,
    });
    server = await startServer({ ...settings, warnings: [] });

    let lastId = 2_000_000_000_000_000;
    const stage = {
      authority,
      now: new Clock().now(),
      nextId: (): string => String(++lastId),
      call: callerOf(server.url, apiKey),
    };
    for (const { userId, play } of STORIES) {
      const customer = new DemoCustomer(stage, userId);
      await customer.logIn();
      await play(customer);
    }
    return { url: server.url, apiKey, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function callerOf(url: string, apiKey: string): DemoStage['call'] {
  return async (path, body) => {
    const response = await fetch(url + path, {
      method: body ? 'POST' : 'GET',
      headers: { authorization: `Bearer ${apiKey}`, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
    return (await response.json()) as Record<string, unknown>;
  };
}
