import { plainToInstance } from 'class-transformer';
import { validateSync } from 'class-validator';
import { X509Certificate } from 'node:crypto';
import { dirname, resolve } from 'node:path';
import { isRecord } from '../common/collections.js';
import { sha256Hex } from '../common/secrets.js';
import { describeFaults } from '../common/validation.js';
import { crossCheck } from './cross-checks.js';
import { parseDatabaseUrl } from './database-url.js';
import { isTextList } from './field-rules.js';
import { readNamedFile, readSettingsFile, type Variables } from './read-settings-file.js';
import { type AppSchema, EnvironmentSchema, FileSchema } from './settings-schema.js';
import { type App, type DatabaseTarget, type Settings, SettingsError } from './settings.js';
import { canonicalUserId } from './user-ids.js';

/** Reads the environment and the settings file, and throws one error that names every fault in them. */
export function loadSettings(given: Variables): Settings {
  const variables = Object.fromEntries(Object.entries(given).filter(([, value]) => value));
  const faults: string[] = [];

  const environment = plainToInstance(EnvironmentSchema, variables);
  faults.push(...describeFaults(validateSync(environment)));
  const database = readDatabase(variables.DATABASE_URL, faults);

  const path = variables.PIPPIN_CONFIG ?? 'pippin.yaml';
  const content = readSettingsFile(path, variables, faults);
  const file = content && checkFile(content, faults);
  const extraRoots = file ? readExtraRoots(file, dirname(path), faults) : [];
  if (!file || !database || faults.length > 0) throw new SettingsError(faults);

  return {
    host: environment.HOST,
    port: environment.PORT,
    logLevel: environment.LOG_LEVEL,
    adminApiKey: environment.ADMIN_API_KEY ?? null,
    database,
    apps: file.apps.map(toApp),
    ownership: file.ownership,
    sandbox: Array.isArray(file.sandbox)
      ? file.sandbox.map((userId) => canonicalUserId(userId, file.accountTokens))
      : file.sandbox,
    accountTokens: file.accountTokens,
    userTokens: file.userTokens ?? null,
    apple: { extraRoots },
    warnings: warningsAbout(file),
  };
}

function readDatabase(url: string | undefined, faults: string[]): DatabaseTarget | null {
  try {
    return parseDatabaseUrl(url);
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    faults.push(...error.faults);
    return null;
  }
}

function checkFile(content: object, faults: string[]): FileSchema {
  const file = plainToInstance(FileSchema, content);
  const found = describeFaults(validateSync(file, { whitelist: true, forbidNonWhitelisted: true }));
  // A field whose variable is missing has been named already.
  const named = new Set(faults.map((fault) => fault.split(' ')[0]));
  faults.push(...[...found, ...crossCheck(file)].filter((fault) => !named.has(fault.split(' ')[0])));
  return file;
}

function readExtraRoots({ apple }: FileSchema, folder: string, faults: string[]): string[] {
  if (!isRecord(apple) || !isTextList(apple.extraRootFiles)) return [];
  return apple.extraRootFiles.flatMap((file, index) => {
    const setting = `apple.extraRootFiles[${index}]`;
    const bytes = readNamedFile(resolve(folder, file), setting, faults);
    if (!bytes) return [];
    try {
      const blocks = bytes.toString().match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
      return (blocks ?? [bytes]).map((block) => sha256Hex(new X509Certificate(block).raw));
    } catch {
      faults.push(`${setting} is not a PEM certificate`);
      return [];
    }
  });
}

function toApp({ bundleId, appAppleId, products }: AppSchema): App {
  return {
    bundleId,
    appAppleId: appAppleId ?? null,
    products: products.map(({ id, type, group, entitlements, duration, credits }) => ({
      id,
      type,
      group: group ?? null,
      entitlements: [...new Set(entitlements)],
      duration: duration ?? null,
      credits,
    })),
  };
}

function warningsAbout(file: FileSchema): string[] {
  const unused = Object.entries({
    sharedSecret: file.apps.some((app) => app.sharedSecret),
    serverApi: file.apps.some((app) => app.serverApi),
    webhooks: file.webhooks.length > 0,
    'apple.checkRevocation': file.apple.checkRevocation,
  }).flatMap(([name, isSet]) => (isSet ? [`${name} is set, but this version does not use it.`] : []));
  return [
    ...file.apple.extraRootFiles.map(
      (root) =>
        `apple.extraRootFiles trusts ${root} beside Apple's roots. Whoever holds its key can forge purchases.`,
    ),
    ...unused,
  ];
}
