import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { iso } from './payloads.js';

const read = (path) => readFileSync(join(process.env.PIPPIN_SAMPLES, path), 'utf8');

export const SAMPLES = JSON.parse(read('manifest.json')).map((entry) => ({
  ...entry,
  text: read(entry.path),
}));

/** As rows for it.each. */
export function samplesOf(kind) {
  return SAMPLES.filter((sample) => sample.kind === kind).map((sample) => [sample.path, sample]);
}

export function appsOf(samples, more = {}) {
  const apps = new Map();
  for (const { bundleId, appAppleId } of samples.filter((sample) => sample.bundleId)) {
    apps.set(bundleId, { bundleId, appAppleId: appAppleId ?? apps.get(bundleId)?.appAppleId, ...more });
  }
  return [...apps.values()];
}

export const isoOrNull = (time) => (time === null ? null : iso(time));
