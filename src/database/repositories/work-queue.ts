import type { QueryDeepPartialEntity, SelectQueryBuilder } from 'typeorm';
import type { WorkState } from '../entities/work.js';
import { type Rows, whereEqual } from './rows.js';

export type WorkItem = WorkState & { id: string };

export interface Backlog {
  /** Items that are due, or waiting to be tried again. */
  size: number;
  oldestDueAt: number | null;
}

const IS_FREE = '(leased_until IS NULL OR leased_until <= :now)';

/** A table whose rows are background work, which any number of replicas can share. */
export class WorkQueue<Row extends WorkItem> {
  constructor(
    private readonly rows: Rows<Row>,
    private readonly scope: Partial<Row> = {},
  ) {}

  /** Longest overdue first. */
  async dueIds(now: number, limit: number): Promise<string[]> {
    const query = this.select()
      .select('t.id', 'id')
      .andWhere(`t.nextAttemptAt <= :now AND ${IS_FREE}`, { now });
    return (await query.orderBy('t.nextAttemptAt').limit(limit).getRawMany<{ id: string }>()).map(
      ({ id }) => id,
    );
  }

  /** Null if another replica has taken it, or has finished it. */
  async lease(id: string, now: number, until: number): Promise<Row | null> {
    const { affected } = await this.rows.orm
      .createQueryBuilder()
      .update()
      .set({ leasedUntil: until } as object)
      .where(`id = :id AND next_attempt_at <= :now AND ${IS_FREE}`, { id, now })
      .execute();
    return affected === 1 ? ((await this.rows.whereIn('id', [id]))[0] ?? null) : null;
  }

  async update(id: string, changes: Partial<Row> | Partial<WorkState>): Promise<void> {
    await this.rows.orm.update(id, changes as QueryDeepPartialEntity<Row>);
  }

  /** Gives up the lease. */
  release(id: string, changes: Partial<Row> | Partial<WorkState>): Promise<void> {
    return this.update(id, { ...changes, leasedUntil: null });
  }

  /** Ends the waiting of everything that has failed. */
  async retryNow(now: number): Promise<void> {
    await this.rows.orm
      .createQueryBuilder()
      .update()
      .set({ nextAttemptAt: now } as object)
      .where('failures > 0 AND next_attempt_at > :now', { now })
      .execute();
  }

  async backlog(now: number): Promise<Backlog> {
    const measure = (condition: string): Promise<{ size: unknown; oldest: unknown } | undefined> =>
      this.select()
        .select('COUNT(*)', 'size')
        .addSelect('MIN(t.nextAttemptAt)', 'oldest')
        .andWhere(condition, { now })
        .getRawOne();
    const due = await measure('t.nextAttemptAt <= :now');
    const waiting = await measure('t.failures > 0 AND t.nextAttemptAt > :now');
    return {
      size: Number(due?.size) + Number(waiting?.size),
      oldestDueAt: Number(due?.size) > 0 ? Number(due?.oldest) : null,
    };
  }

  private select(): SelectQueryBuilder<Row> {
    return whereEqual(this.rows.select(), 't', this.scope);
  }
}
