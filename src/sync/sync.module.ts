import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.js';
import { AppleModule } from '../apple/apple.module.js';
import { NotificationsModule } from '../notifications/notifications.module.js';
import { PurchasesModule } from '../purchases/purchases.module.js';
import { AppleActions } from './apple-actions.js';
import { NotificationRecovery } from './notification-recovery.js';
import { PurchaseFetcher } from './purchase-fetcher.js';
import { Reconciler } from './reconciler.js';
import { RefundRequests } from './refund-requests.js';

const PUBLIC = [Reconciler, NotificationRecovery, RefundRequests, AppleActions];

@Module({
  imports: [AccountsModule, AppleModule, NotificationsModule, PurchasesModule],
  providers: [PurchaseFetcher, ...PUBLIC],
  exports: PUBLIC,
})
export class SyncModule {}
