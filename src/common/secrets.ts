import { hash, timingSafeEqual } from 'node:crypto';

export function sha256Hex(data: string | Buffer): string {
  return hash('sha256', data);
}

/** Compares in constant time. Hashing first keeps the length secret too. */
export function isSameSecret(given: string, expected: string): boolean {
  return timingSafeEqual(Buffer.from(sha256Hex(given)), Buffer.from(sha256Hex(expected)));
}
