import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.js';
import { OrdersModule } from '../orders/orders.module.js';
import { PurchasesModule } from '../purchases/purchases.module.js';
import { SubscriptionsModule } from '../subscriptions/subscriptions.module.js';
import { SyncModule } from '../sync/sync.module.js';
import { CustomersService } from './customers.service.js';
import { GrantsService } from './grants.service.js';
import { PrivacyService } from './privacy.service.js';
import { SearchService } from './search.service.js';

const SERVICES = [SearchService, CustomersService, GrantsService, PrivacyService];

@Module({
  imports: [AccountsModule, OrdersModule, PurchasesModule, SubscriptionsModule, SyncModule],
  providers: SERVICES,
  exports: SERVICES,
})
export class SupportModule {}
