import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Server, startServer } from '../../src/app/server.js';
import { loadSettings } from '../../src/config/load-settings.js';
import { Database } from '../../src/database/database.js';
import { TABLES } from '../../src/database/entities/index.js';
import { createDatabase, scratchFolder } from './database.js';
import {
  APP_APPLE_ID,
  BUNDLE_ID,
  day,
  iso,
  OTHER_BUNDLE_ID,
  signNotification,
  signTransaction,
  trustedAuthority,
} from './payloads.js';

export const ADMIN_KEY = 'test-admin-key-0123456789-0123456789';
export const JWT_SECRET = 'test-jwt-secret-0123456789-0123456789';

export const PRODUCTS = [
  { id: 'basic.monthly', type: 'auto-renewable', group: 'main', entitlements: ['basic'] },
  { id: 'pro.monthly', type: 'auto-renewable', group: 'main', entitlements: ['pro'] },
  { id: 'pro.yearly', type: 'auto-renewable', group: 'main', entitlements: ['pro'] },
  { id: 'lifetime', type: 'non-consumable', entitlements: ['pro'] },
  { id: 'pass.30', type: 'non-renewing', duration: 'P30D', entitlements: ['pro'] },
  { id: 'gems.100', type: 'consumable', credits: { gems: 100 } },
];

export const APPS = [
  { bundleId: BUNDLE_ID, appAppleId: APP_APPLE_ID, products: PRODUCTS },
  { bundleId: OTHER_BUNDLE_ID, products: PRODUCTS },
];

/** Writes a settings file that trusts the tests' root, and gives the environment to run on it. */
export async function writeSettings(folder, databaseUrl, settings: any = {}) {
  writeFileSync(join(folder, 'root.pem'), (await trustedAuthority()).root.pem);
  const file = {
    apps: APPS,
    userTokens: { secret: JWT_SECRET },
    ...settings,
    apple: { extraRootFiles: ['root.pem'], ...settings.apple },
  };
  writeFileSync(join(folder, 'pippin.json'), JSON.stringify(file));
  return {
    PIPPIN_CONFIG: join(folder, 'pippin.json'),
    DATABASE_URL: databaseUrl,
    PORT: '0',
    ADMIN_API_KEY: ADMIN_KEY,
  };
}

/** Talks to a Pippin over HTTP, as its users do. */
export class Client {
  url: string;

  async request(method, path, { body, key = ADMIN_KEY, headers = {} }: any = {}) {
    const response = await fetch(this.url + path, {
      method,
      headers: {
        ...(key && { authorization: `Bearer ${key}` }),
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      body:
        body === undefined || typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : text,
    };
  }

  /** The body of an answer that must be a success. */
  async ok(method, path, body?) {
    const response = await this.request(method, path, { body });
    if (response.status >= 300)
      throw new Error(`${method} ${path} answered ${response.status}: ${response.text}`);
    return response.body;
  }

  get(path) {
    return this.ok('GET', path);
  }

  deliver(body) {
    return this.request('POST', '/v1/apple/notifications', { body, key: null });
  }

  async notify(kind, transaction, options?) {
    return this.ok('POST', '/v1/apple/notifications', await signNotification(kind, transaction, options));
  }

  postReceipt(userId, receipt, more = {}) {
    return this.request('POST', `/v1/users/${encodeURIComponent(userId)}/receipts`, {
      body: { receipt, ...more },
    });
  }

  async post(userId, transaction, signedAt?) {
    return this.ok('POST', `/v1/users/${encodeURIComponent(userId)}/receipts`, {
      receipt: await signTransaction(transaction, signedAt),
    });
  }

  async outcome(userId, transaction, signedAt?) {
    return (await this.post(userId, transaction, signedAt)).transactions[0].outcome;
  }

  async token(userId) {
    return (await this.get(`/v1/users/${encodeURIComponent(userId)}/account-token`)).appAccountToken;
  }

  async entitlements(userId, at?) {
    const query = at === undefined ? '' : `?at=${iso(at)}`;
    return (await this.get(`/admin/v1/users/${encodeURIComponent(userId)}/entitlements${query}`))
      .entitlements;
  }

  async entitlement(userId, at?, id = 'pro') {
    return (await this.entitlements(userId, at)).find((entitlement) => entitlement.id === id);
  }

  purchase({ originalTransactionId }, at?) {
    return this.get(
      `/admin/v1/purchases/${originalTransactionId}${at === undefined ? '' : `?at=${iso(at)}`}`,
    );
  }

  async owner(transaction) {
    return (await this.purchase(transaction)).userId;
  }

  async refunds({ originalTransactionId }, status = 'all') {
    return (
      await this.get(`/admin/v1/refunds?originalTransactionId=${originalTransactionId}&status=${status}`)
    ).items;
  }
}

/** Pippin in this process, on a real database, with a clock that the test sets. */
export class Service extends Client {
  now = day(10);
  logs: any[] = [];
  server: Server;
  database: Awaited<ReturnType<typeof createDatabase>>;
  private folder: ReturnType<typeof scratchFolder>;

  async start(settings = {}) {
    this.folder ??= scratchFolder();
    this.database ??= await createDatabase();
    this.server = await startServer(
      loadSettings(await writeSettings(this.folder.path, this.database.url, settings)),
      {
        clock: { now: () => this.now },
        logTo: { write: (line) => this.logs.push(JSON.parse(line)) },
      },
    );
    this.url = this.server.url;
    return this;
  }

  async restart(settings = {}) {
    await this.server.close();
    await this.start(settings);
  }

  async stop() {
    await this.server?.close();
    await this.database.drop();
    this.folder.remove();
  }

  sql(statement, parameters?) {
    return this.server.app.get(Database).dataSource.query(statement, parameters);
  }

  /** Every row of every table. */
  async dump() {
    const tables = {};
    for (const { name } of TABLES) tables[name] = await this.sql(`SELECT * FROM ${name}`);
    return tables;
  }
}

/** One service for the enclosing file or describe block. Each test starts on day 10. */
export function useService(settings: any = {}) {
  const service = new Service();
  beforeAll(async () => service.start(typeof settings === 'function' ? await settings() : settings));
  beforeEach(() => void (service.now = day(10)));
  afterAll(() => service.stop());
  return service;
}

export function expectProblem(response, status, code, detail = /./) {
  expect(response.body).toMatchObject({
    status,
    code,
    retryable: status >= 500 || status === 429,
    detail: expect.stringMatching(detail),
  });
  expect(response.status).toBe(status);
  expect(response.headers.get('content-type')).toMatch(/^application\/problem\+json/);
}
