import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.js';
import { OrdersModule } from '../orders/orders.module.js';
import { RefundsModule } from '../refunds/refunds.module.js';
import { PurchaseEffects } from './purchase-effects.js';
import { PurchaseWriter } from './purchase-writer.js';
import { PurchasesService } from './purchases.service.js';

@Module({
  imports: [AccountsModule, OrdersModule, RefundsModule],
  providers: [PurchaseEffects, PurchaseWriter, PurchasesService],
  exports: [PurchaseWriter, PurchasesService],
})
export class PurchasesModule {}
