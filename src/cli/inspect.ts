import { existsSync, readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { withServices } from '../app/context.js';
import { AppleModule } from '../apple/apple.module.js';
import { Inspector } from '../apple/inspector.js';
import { decodeText } from '../common/text-encoding.js';
import { loadSettings } from '../config/load-settings.js';
import { print } from './output.js';

export async function inspect(file: string): Promise<void> {
  const bytes = file === '-' ? await buffer(process.stdin) : readFileSync(file);
  // Without a settings file it can still check a signature against Apple's roots.
  const hasSettings = Boolean(process.env.PIPPIN_CONFIG) || existsSync('pippin.yaml');
  const settings = hasSettings
    ? loadSettings(process.env)
    : loadSettings({}, { apps: [{ bundleId: 'none' }] });
  const finding = await withServices(AppleModule, settings, { database: false }, (services) =>
    // A receipt straight from an app's bundle is binary.
    services.get(Inspector).inspect(decodeText(bytes) ?? bytes.toString('base64')),
  );
  print(JSON.stringify(finding, null, 2));
  if (!finding.authentic) process.exitCode = 1;
}
