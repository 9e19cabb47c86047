import { Module } from '@nestjs/common';
import { AuthModule } from '../auth/auth.module.js';
import { CronModule } from '../cron/cron.module.js';
import { UserIdPipe } from '../http/user-id.js';
import { NotificationsModule } from '../notifications/notifications.module.js';
import { PurchasesModule } from '../purchases/purchases.module.js';
import { RefundsModule } from '../refunds/refunds.module.js';
import { SubscriptionsModule } from '../subscriptions/subscriptions.module.js';
import { ApiKeysController } from './api-keys.controller.js';
import { InboxController } from './inbox.controller.js';
import { JobsController } from './jobs.controller.js';
import { PurchasesController } from './purchases.controller.js';
import { RefundsController } from './refunds.controller.js';
import { UsersController } from './users.controller.js';

@Module({
  imports: [AuthModule, CronModule, NotificationsModule, PurchasesModule, RefundsModule, SubscriptionsModule],
  controllers: [
    UsersController,
    PurchasesController,
    RefundsController,
    InboxController,
    ApiKeysController,
    JobsController,
  ],
  providers: [UserIdPipe],
})
export class AdminModule {}
