import { Module } from '@nestjs/common';
import { ScheduleModule } from '@nestjs/schedule';
import { NotificationsModule } from '../notifications/notifications.module.js';
import { JobRunner } from './job-runner.js';
import { RetryNotificationsJob } from './retry-notifications.job.js';

@Module({
  imports: [ScheduleModule.forRoot(), NotificationsModule],
  providers: [JobRunner, RetryNotificationsJob],
  exports: [JobRunner],
})
export class CronModule {}
