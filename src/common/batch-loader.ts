import DataLoader from 'dataloader';

/**
 * Looks up keys that are asked for at the same moment with one query. Nothing is cached, and the query starts after
 * the asking, so no answer is older than its request.
 */
export function batchLoader<Value>(
  load: (keys: readonly string[]) => Promise<Value[]>,
  keyOf: (value: Value) => string,
): (key: string) => Promise<Value | undefined> {
  const loader = new DataLoader<string, Value | undefined>(
    async (keys) => {
      const found = new Map((await load(keys)).map((value) => [keyOf(value), value]));
      return keys.map((key) => found.get(key));
    },
    { cache: false, maxBatchSize: 200, batchScheduleFn: (dispatch) => void setImmediate(dispatch) },
  );
  return (key) => loader.load(key);
}
