import type { Catalog } from '../catalog/catalog.js';
import type { App } from '../config/settings.js';
import { PayloadError } from './payload-error.js';

export function ensureOurApp(catalog: Catalog, bundleId: unknown): App {
  if (typeof bundleId !== 'string') throw new PayloadError('foreign', 'The payload names no bundle id.');
  const app = catalog.app(bundleId);
  if (app) return app;
  throw new PayloadError(
    'foreign',
    `The bundle id ${JSON.stringify(bundleId.slice(0, 155))} is not in the settings.`,
  );
}
