import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import type { EntityManager, SelectQueryBuilder } from 'typeorm';
import type { Page, PageRequest } from '../../common/page.js';
import { type NotificationRow, NOTIFICATIONS } from '../entities/notification.entity.js';
import { paginate } from './paginate.js';
import { Rows } from './rows.js';

export type NotificationSummary = Omit<NotificationRow, 'body'>;
export type NotificationOutcome = Pick<NotificationRow, 'state' | 'error' | 'failures' | 'nextAttemptAt'>;
export type NotificationFilter = Partial<
  Pick<
    NotificationRow,
    'state' | 'type' | 'subtype' | 'bundleId' | 'environment' | 'originalTransactionId' | 'deliveryKey'
  >
>;

const SUMMARY_COLUMNS = Object.keys(NOTIFICATIONS.columns)
  .filter((name) => name !== 'body')
  .map((name) => `t.${name}`);

/** Call it before the database transaction opens, so that no lock waits for it. */
export function packBody(body: string): Promise<Buffer> {
  return promisify(gzip)(body);
}

export class NotificationRepository {
  private readonly notifications: Rows<NotificationRow>;

  constructor(manager: EntityManager) {
    this.notifications = new Rows(manager, NOTIFICATIONS);
  }

  /** Keeps the row unless its delivery key is known. Gives what is stored, locked until the commit. */
  async keep(row: NotificationRow): Promise<NotificationSummary> {
    await this.notifications.upsert([row], ['lastReceivedAt'], ['deliveryKey']);
    return this.summaries({ deliveryKey: row.deliveryKey }).getOneOrFail();
  }

  async settle(id: string, outcome: NotificationOutcome): Promise<void> {
    await this.notifications.orm.update({ id }, outcome);
  }

  /** Notes another failure, unless someone else has applied the notification meanwhile. */
  async failAgain(id: string, outcome: NotificationOutcome): Promise<void> {
    await this.notifications.orm.update({ id, state: 'failed' }, outcome);
  }

  find(id: string): Promise<NotificationSummary | null> {
    return this.summaries({ id }).getOne();
  }

  async bodyOf(id: string): Promise<string | null> {
    const row = await this.notifications.select({ id }).getOne();
    return row?.body ? (await promisify(gunzip)(row.body)).toString() : null;
  }

  /** Newest first. */
  list(filter: NotificationFilter, page: PageRequest): Promise<Page<NotificationSummary>> {
    return paginate(this.summaries(filter), ['id'], page);
  }

  due(now: number, limit: number): Promise<NotificationSummary[]> {
    return this.summaries({})
      .andWhere('t.nextAttemptAt <= :now', { now })
      .orderBy('t.nextAttemptAt')
      .limit(limit)
      .getMany();
  }

  /** Takes a due notification by moving its due time, which only one replica can do. */
  async lease({ id, nextAttemptAt }: NotificationSummary, until: number): Promise<boolean> {
    if (nextAttemptAt === null) return false;
    const { affected } = await this.notifications.orm.update({ id, nextAttemptAt }, { nextAttemptAt: until });
    return affected === 1;
  }

  private summaries(filter: Partial<NotificationRow>): SelectQueryBuilder<NotificationRow> {
    return this.notifications.select(filter).select(SUMMARY_COLUMNS);
  }
}
