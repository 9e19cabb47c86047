import { createPrivateKey, X509Certificate } from 'node:crypto';
import { resolve } from 'node:path';
import { isRecord } from '../common/collections.js';
import { sha256Hex } from '../common/secrets.js';
import { entriesOf } from './cross-checks.js';
import { isText, isTextList } from './field-rules.js';
import { readNamedFile } from './read-settings-file.js';
import type { FileSchema } from './settings-schema.js';
import type { ServerApiKey } from './settings.js';

// The files that the settings name, relative to `folder`. Faults are added to the list.

/** Their SHA-256 fingerprints. */
export function readExtraRoots({ apple }: FileSchema, folder: string, faults: string[]): string[] {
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

/** By bundle id. */
export function readServerApiKeys(
  { apps }: FileSchema,
  folder: string,
  faults: string[],
): Map<string, ServerApiKey> {
  const keys = new Map<string, ServerApiKey>();
  for (const [path, { bundleId, serverApi }] of entriesOf(apps, 'apps')) {
    if (!serverApi || !isText(serverApi.privateKeyFile)) continue;
    const setting = `${path}.serverApi.privateKeyFile`;
    const bytes = readNamedFile(resolve(folder, serverApi.privateKeyFile), setting, faults);
    const privateKey = bytes && toP256Pem(bytes);
    if (privateKey) keys.set(bundleId, { issuerId: serverApi.issuerId, keyId: serverApi.keyId, privateKey });
    else if (bytes)
      faults.push(`${setting} is not a P-256 private key, as the .p8 file from App Store Connect is`);
  }
  return keys;
}

function toP256Pem(bytes: Buffer): string | null {
  try {
    const key = createPrivateKey(bytes.toString().trim());
    return key.asymmetricKeyDetails?.namedCurve === 'prime256v1'
      ? key.export({ type: 'pkcs8', format: 'pem' }).toString()
      : null;
  } catch {
    return null;
  }
}
