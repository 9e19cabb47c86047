import { Injectable } from '@nestjs/common';
import { Clock } from '../common/clock.js';
import { MINUTE } from '../common/time.js';
import { Database } from '../database/database.js';
import { Inbox } from '../notifications/inbox.js';
import type { Job, JobResult } from './job.js';

const BATCH_SIZE = 200;
const LEASE = 5 * MINUTE;

@Injectable()
export class RetryNotificationsJob implements Job {
  readonly name = 'retry-notifications';

  constructor(
    private readonly database: Database,
    private readonly inbox: Inbox,
    private readonly clock: Clock,
  ) {}

  async run(stop: AbortSignal): Promise<JobResult> {
    const result = { succeeded: 0, failed: 0 };
    for (const due of await this.database.read(({ notifications }) =>
      notifications.due(this.clock.now(), BATCH_SIZE),
    )) {
      if (stop.aborted) break;
      if (
        await this.database.write(({ notifications }) => notifications.lease(due, this.clock.now() + LEASE))
      ) {
        result[(await this.inbox.retry(due)) ? 'succeeded' : 'failed']++;
      }
    }
    return result;
  }
}
