import type { EntityManager } from 'typeorm';
import { compareText } from '../../common/collections.js';
import type { Page, PageRequest } from '../../common/page.js';
import {
  NOTIFICATION_BODIES,
  type NotificationBodyRow,
  type NotificationRow,
  NOTIFICATIONS,
} from '../entities/notification.entity.js';
import { unpack } from '../packing.js';
import { paginate } from './paginate.js';
import { Rows } from './rows.js';
import { WorkQueue } from './work-queue.js';

export type NotificationFilter = Partial<
  Pick<
    NotificationRow,
    'state' | 'type' | 'subtype' | 'bundleId' | 'environment' | 'originalTransactionId' | 'deliveryKey'
  >
>;

export class NotificationRepository {
  private readonly notifications: Rows<NotificationRow>;
  private readonly bodies: Rows<NotificationBodyRow>;

  constructor(manager: EntityManager) {
    this.notifications = new Rows(manager, NOTIFICATIONS);
    this.bodies = new Rows(manager, NOTIFICATION_BODIES);
  }

  get queue(): WorkQueue<NotificationRow> {
    return new WorkQueue(this.notifications);
  }

  /** Keeps the rows whose delivery key is new. Gives what is stored under each key, locked until the commit. */
  async keep(arrivals: { row: NotificationRow; body: Buffer }[]): Promise<Map<string, NotificationRow>> {
    const rows = arrivals.map(({ row }) => row).sort((a, b) => compareText(a.deliveryKey, b.deliveryKey));
    await this.notifications.upsert(rows, ['lastReceivedAt'], ['deliveryKey']);
    const stored = await this.notifications.whereIn(
      'deliveryKey',
      rows.map(({ deliveryKey }) => deliveryKey),
    );
    const storedIds = new Set(stored.map(({ id }) => id));
    await this.bodies.insert(
      arrivals
        .filter(({ row }) => storedIds.has(row.id))
        .map(({ row, body }) => ({
          id: row.id,
          keptSince: row.state === 'failed' ? null : row.receivedAt,
          body,
        })),
    );
    return new Map(stored.map((row) => [row.deliveryKey, row]));
  }

  /** For one that had failed, or that staff applied again. */
  async markDone(id: string, state: NotificationRow['state'], now: number): Promise<void> {
    await this.queue.release(id, { state, error: null, nextAttemptAt: null });
    await this.bodies.orm.update({ id }, { keptSince: now });
  }

  async find(id: string): Promise<NotificationRow | undefined> {
    return (await this.notifications.whereIn('id', [id]))[0];
  }

  async bodyOf(id: string): Promise<string | null> {
    const [row] = await this.bodies.whereIn('id', [id]);
    return row ? unpack(row.body) : null;
  }

  /** Newest first. */
  list(filter: NotificationFilter, page: PageRequest): Promise<Page<NotificationRow>> {
    return paginate(this.notifications.select(filter), ['id'], page);
  }

  about(originalTransactionIds: string[]): Promise<NotificationRow[]> {
    return this.notifications.whereIn('originalTransactionId', originalTransactionIds);
  }

  dropBodies(ids: string[]): Promise<void> {
    return this.bodies.deleteIn('id', ids);
  }

  /** Gives how many it dropped. */
  async dropBodiesBefore(cutoff: number, limit: number): Promise<number> {
    const ids = await this.bodies.idsBefore('keptSince', cutoff, limit);
    await this.dropBodies(ids);
    return ids.length;
  }
}
