import { Problem } from './problem.js';

export interface PageRequest {
  limit: number;
  cursor?: string;
}

export interface Page<T> {
  items: T[];
  nextCursor: string | null;
}

export type SortKey = (string | number)[];

export function mapPage<T, U>({ items, nextCursor }: Page<T>, map: (item: T) => U): Page<U> {
  return { items: items.map(map), nextCursor };
}

/** `items` holds one more than the limit if there is another page. */
export function toPage<T>(items: T[], limit: number, sortKeyOf: (item: T) => SortKey): Page<T> {
  const last = items.length > limit ? items[limit - 1] : undefined;
  return {
    items: items.slice(0, limit),
    nextCursor:
      last === undefined ? null : Buffer.from(JSON.stringify(sortKeyOf(last))).toString('base64url'),
  };
}

/** The sort key of the last item on the page before. */
export function readCursor(cursor: string, length: number): SortKey {
  try {
    const key: unknown = JSON.parse(Buffer.from(cursor, 'base64url').toString());
    const isPart = (part: unknown): part is string | number =>
      typeof part === 'string' || Number.isSafeInteger(part);
    if (Array.isArray(key) && key.length === length && key.every(isPart)) return key;
  } catch {
    // Refused below.
  }
  throw new Problem('invalid_request', 'cursor must be a nextCursor that this list gave.');
}
