import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';

/** Compresses a raw payload. Call it before the database transaction opens, so that no lock waits for it. */
export function pack(text: string): Promise<Buffer> {
  return promisify(gzip)(text);
}

export async function unpack(packed: Buffer): Promise<string> {
  return (await promisify(gunzip)(packed)).toString();
}
