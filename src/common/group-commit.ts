interface Waiting<Item, Result> {
  item: Item;
  resolve: (result: Result) => void;
  reject: (error: unknown) => void;
}

export interface GroupCommitOptions<Item, Result> {
  /** Commits all of the items or none, and gives a result for each. */
  commit: (items: Item[]) => Promise<Result[]>;
  /** Items that share a key are never in one group. */
  keysOf: (item: Item) => string[];
  /** Whether a failure is the same for every item, so that trying them one by one is no use. */
  isCommonFailure: (error: unknown) => boolean;
}

const MAX_GROUP_SIZE = 64;
const MAX_GROUPS_AT_ONCE = 2;
/** A group costs the same statements whatever its size, so a second starts only once this many wait for the first, */
const WORTH_A_SECOND_GROUP = 12;
/** or once they have waited this many milliseconds, as when the first is held up by a lock. */
const PATIENCE = 50;

/** Commits what arrives while a commit is under way together, in the next. An idle one commits at once. */
export class GroupCommit<Item, Result> {
  private waiting: Waiting<Item, Result>[] = [];
  private running = 0;
  private impatience: NodeJS.Timeout | undefined;

  constructor(private readonly options: GroupCommitOptions<Item, Result>) {}

  /** Resolves after the item's own commit. */
  submit(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ item, resolve, reject });
      this.startGroup(false);
    });
  }

  private startGroup(isOverdue: boolean): void {
    if (this.waiting.length === 0 || this.running === MAX_GROUPS_AT_ONCE) return;
    if (this.running > 0 && this.waiting.length < WORTH_A_SECOND_GROUP && !isOverdue) {
      this.impatience ??= setTimeout(() => {
        this.impatience = undefined;
        this.startGroup(true);
      }, PATIENCE);
      return;
    }
    clearTimeout(this.impatience);
    this.impatience = undefined;
    this.running++;
    void this.run(this.takeGroup()).finally(() => {
      this.running--;
      this.startGroup(false);
    });
  }

  private takeGroup(): Waiting<Item, Result>[] {
    const seen = new Set<string>();
    const [group, rest]: [Waiting<Item, Result>[], Waiting<Item, Result>[]] = [[], []];
    for (const entry of this.waiting) {
      const keys = this.options.keysOf(entry.item);
      (group.length < MAX_GROUP_SIZE && !keys.some((key) => seen.has(key)) ? group : rest).push(entry);
      for (const key of keys) seen.add(key);
    }
    this.waiting = rest;
    return group;
  }

  private async run(group: Waiting<Item, Result>[]): Promise<void> {
    try {
      const results = await this.options.commit(group.map(({ item }) => item));
      for (const [index, result] of results.entries()) group[index]?.resolve(result);
    } catch (error) {
      // One bad item must not fail its neighbours.
      if (group.length > 1 && !this.options.isCommonFailure(error))
        for (const entry of group) await this.run([entry]);
      else for (const { reject } of group) reject(error);
    }
  }
}
