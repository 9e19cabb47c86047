import { Injectable } from '@nestjs/common';
import { v7 as uuidv7 } from 'uuid';
import type { AuthenticNotification } from '../apple/notification.js';
import { PayloadError } from '../apple/payload-error.js';
import { backoff } from '../common/backoff.js';
import { Clock } from '../common/clock.js';
import { messageOf, Problem } from '../common/problem.js';
import { HOUR, MINUTE } from '../common/time.js';
import { Database } from '../database/database.js';
import type { NotificationRow } from '../database/entities/notification.entity.js';
import {
  type NotificationOutcome,
  type NotificationSummary,
  packBody,
} from '../database/repositories/notification.repository.js';
import type { PurchaseFacts } from '../facts/facts.js';
import { Log } from '../monitoring/logger.js';
import { PurchaseWriter } from '../purchases/purchase-writer.js';
import { NotificationReader } from './notification-reader.js';

type Arrival = Omit<NotificationRow, keyof NotificationOutcome>;

/** Keeps every authentic notification, and applies each once. */
@Injectable()
export class Inbox {
  constructor(
    private readonly reader: NotificationReader,
    private readonly database: Database,
    private readonly writer: PurchaseWriter,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** Returns only after the commit. */
  async receive(body: unknown): Promise<NotificationSummary> {
    const notification = await this.reader.authenticate(body);
    const now = this.clock.now();
    const arrival = {
      ...notification.header,
      id: uuidv7(),
      receivedAt: now,
      lastReceivedAt: now,
      body: await packBody(notification.body),
    };
    try {
      return await this.apply(arrival, notification);
    } catch (error) {
      // Sending the same bytes again will not make them readable, so those are acknowledged. Any other fault
      // may pass, and then Apple's retries are a second chance beside ours.
      const kept = await this.database.write(({ notifications }) =>
        notifications.keep({ ...arrival, ...this.failure(error, 1) }),
      );
      if (!(error instanceof PayloadError)) throw error;
      this.log.error({ notificationId: kept.id, err: error }, 'A notification is kept as failed.');
      return kept;
    }
  }

  /** Verifies and applies a failed notification again. Gives whether that worked. */
  async retry(stored: NotificationSummary): Promise<boolean> {
    try {
      const body = await this.database.read(({ notifications }) => notifications.bodyOf(stored.id));
      const notification = await this.reader.authenticate(JSON.parse(body ?? 'null'));
      await this.apply({ ...stored, id: uuidv7(), body: null }, notification);
      return true;
    } catch (error) {
      this.log.error({ notificationId: stored.id, err: error }, 'A notification failed again.');
      const outcome = this.failure(error, stored.failures + 1);
      await this.database.write(({ notifications }) => notifications.failAgain(stored.id, outcome));
      return false;
    }
  }

  private apply(arrival: Arrival, notification: AuthenticNotification): Promise<NotificationSummary> {
    const facts: PurchaseFacts[] = notification.readFacts();
    const done = {
      state: facts.length > 0 ? 'applied' : 'recorded',
      error: null,
      nextAttemptAt: null,
    } as const;
    return this.database.write(async (unit) => {
      const stored = await unit.notifications.keep({ ...arrival, ...done, failures: 0 });
      const isNew = stored.id === arrival.id;
      if (!isNew && stored.state !== 'failed') return stored;
      await this.writer.apply(unit, facts);
      if (!isNew) await unit.notifications.settle(stored.id, { ...done, failures: stored.failures });
      return { ...stored, ...done };
    });
  }

  /** The first retry is due at once. It never gives up: a later version or setting may be what it needs. */
  private failure(error: unknown, failures: number): NotificationOutcome {
    const isSafeToShow = error instanceof PayloadError || error instanceof Problem;
    return {
      state: 'failed',
      error: isSafeToShow ? messageOf(error).slice(0, 500) : 'An internal error. The log has the cause.',
      failures,
      nextAttemptAt: this.clock.now() + (failures === 1 ? 0 : backoff(failures - 1, MINUTE, 6 * HOUR)),
    };
  }
}
