import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import { Interval } from '@nestjs/schedule';
import { Mutex } from 'async-mutex';
import { Problem } from '../common/problem.js';
import { MINUTE } from '../common/time.js';
import { Log } from '../monitoring/logger.js';
import type { Job, JobResult } from './job.js';
import { RetryNotificationsJob } from './retry-notifications.job.js';

@Injectable()
export class JobRunner implements BeforeApplicationShutdown {
  private readonly jobs: { job: Job; turn: Mutex }[];
  private readonly stopping = new AbortController();

  constructor(
    retryNotifications: RetryNotificationsJob,
    private readonly log: Log,
  ) {
    this.jobs = [retryNotifications].map((job) => ({ job, turn: new Mutex() }));
  }

  async run(name: string): Promise<JobResult> {
    const entry = this.jobs.find(({ job }) => job.name === name);
    if (!entry)
      throw new Problem('not_found', `The jobs are: ${this.jobs.map(({ job }) => job.name).join(', ')}.`);
    return entry.turn.runExclusive(() => entry.job.run(this.stopping.signal));
  }

  @Interval(MINUTE)
  runAll(): void {
    for (const { job } of this.jobs.filter(({ turn }) => !turn.isLocked())) {
      this.run(job.name).catch((error: unknown) => {
        this.log.error({ job: job.name, err: error }, 'A job failed.');
      });
    }
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.jobs.map(({ turn }) => turn.waitForUnlock()));
  }
}
