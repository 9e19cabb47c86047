import { Module } from '@nestjs/common';
import { AppleModule } from '../apple/apple.module.js';
import { AuthModule } from '../auth/auth.module.js';
import { CreditsModule } from '../credits/credits.module.js';
import { CronModule } from '../cron/cron.module.js';
import { EventsModule } from '../events/events.module.js';
import { UserIdPipe } from '../http/user-id.js';
import { NotificationsModule } from '../notifications/notifications.module.js';
import { OrdersModule } from '../orders/orders.module.js';
import { PurchasesModule } from '../purchases/purchases.module.js';
import { RefundsModule } from '../refunds/refunds.module.js';
import { ReportsService } from '../reports/reports.service.js';
import { SubscriptionsModule } from '../subscriptions/subscriptions.module.js';
import { SupportModule } from '../support/support.module.js';
import { SyncModule } from '../sync/sync.module.js';
import { ApiKeysController } from './api-keys.controller.js';
import { AppleActionsController } from './apple-actions.controller.js';
import { AuditController } from './audit.controller.js';
import { GoodwillController } from './goodwill.controller.js';
import { HealthController } from './health.controller.js';
import { InboxController } from './inbox.controller.js';
import { JobsController } from './jobs.controller.js';
import { MetricsController } from './metrics.controller.js';
import { AdminOrdersController } from './orders.controller.js';
import { PrivacyController } from './privacy.controller.js';
import { PurchasesController } from './purchases.controller.js';
import { RecoveriesController } from './recoveries.controller.js';
import { RefundRequestsController } from './refund-requests.controller.js';
import { RefundsController } from './refunds.controller.js';
import { ReportsController } from './reports.controller.js';
import { SearchController } from './search.controller.js';
import { TestNotificationsController } from './test-notifications.controller.js';
import { UsersController } from './users.controller.js';
import { WebhooksController } from './webhooks.controller.js';

@Module({
  imports: [
    AppleModule,
    AuthModule,
    CreditsModule,
    CronModule,
    EventsModule,
    NotificationsModule,
    OrdersModule,
    PurchasesModule,
    RefundsModule,
    SubscriptionsModule,
    SupportModule,
    SyncModule,
  ],
  // In the order in which Swagger UI shows their routes.
  controllers: [
    SearchController,
    UsersController,
    GoodwillController,
    PurchasesController,
    AppleActionsController,
    RefundsController,
    RefundRequestsController,
    AdminOrdersController,
    PrivacyController,
    ReportsController,
    InboxController,
    TestNotificationsController,
    RecoveriesController,
    WebhooksController,
    ApiKeysController,
    AuditController,
    JobsController,
    MetricsController,
    HealthController,
  ],
  providers: [UserIdPipe, ReportsService],
})
export class AdminModule {}
