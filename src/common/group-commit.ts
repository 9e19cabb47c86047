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
  maxGroupSize: number;
  maxGroupsAtOnce: number;
}

/** Commits what arrives while a commit is under way together, in the next. Nothing waits for a group to fill. */
export class GroupCommit<Item, Result> {
  private waiting: Waiting<Item, Result>[] = [];
  private running = 0;

  constructor(private readonly options: GroupCommitOptions<Item, Result>) {}

  /** Resolves after the item's own commit. */
  submit(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ item, resolve, reject });
      if (this.running < this.options.maxGroupsAtOnce) void this.drain();
    });
  }

  private async drain(): Promise<void> {
    this.running++;
    while (this.waiting.length > 0) await this.run(this.takeGroup());
    this.running--;
  }

  private takeGroup(): Waiting<Item, Result>[] {
    const seen = new Set<string>();
    const [group, rest]: [Waiting<Item, Result>[], Waiting<Item, Result>[]] = [[], []];
    for (const entry of this.waiting) {
      const keys = this.options.keysOf(entry.item);
      (group.length < this.options.maxGroupSize && !keys.some((key) => seen.has(key)) ? group : rest).push(
        entry,
      );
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
