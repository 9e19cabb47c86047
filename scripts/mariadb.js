// Throwaway MariaDB servers on loopback, for CI, the fault tests and the benchmark.
import mysql from 'mysql2/promise';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** On a connection of its own. */
export async function queryOnce(url, sql) {
  const connection = await mysql.createConnection({ uri: url, multipleStatements: true });
  try {
    return (await connection.query(sql))[0];
  } finally {
    await connection.end();
  }
}

export class MariaDb {
  static async create(flags = [], user = userInfo().username) {
    const server = Object.assign(new MariaDb(), {
      flags,
      port: await freePort(),
      folder: mkdtempSync(join(tmpdir(), 'pippin-mariadb-')),
    });
    server.url = `mysql://root@127.0.0.1:${server.port}`;
    execFileSync('chown', [user, server.folder]);
    server.place = ['--no-defaults', `--user=${user}`, `--datadir=${server.folder}/data`];
    execFileSync(
      'mariadb-install-db',
      [...server.place, '--auth-root-authentication-method=normal', '--skip-test-db'],
      { env, stdio: 'pipe' },
    );
    return server;
  }

  async start(...moreFlags) {
    const logFile = join(this.folder, 'log');
    const log = openSync(logFile, 'a');
    const network = [`--socket=${this.folder}/socket`, '--bind-address=127.0.0.1', `--port=${this.port}`];
    this.process = spawn('mariadbd', [...this.place, ...network, ...this.flags, ...moreFlags], {
      env,
      stdio: ['ignore', log, log],
    });
    this.ended = once(this.process, 'exit');
    for (
      let attempt = 0;
      attempt < 600 && (this.process.exitCode ?? this.process.signalCode) === null;
      attempt++
    ) {
      if (await this.query('SELECT 1 FROM mysql.user').catch(() => null)) return this;
      await sleep(200);
    }
    throw new Error(`MariaDB did not start:\n${readFileSync(logFile, 'utf8').slice(-4000)}`);
  }

  query(sql) {
    return queryOnce(this.url, sql);
  }

  async kill() {
    this.process?.kill('SIGKILL');
    await this.ended;
  }

  async remove() {
    await this.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
