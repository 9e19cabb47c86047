import { Module } from '@nestjs/common';
import { RefundsModule } from '../refunds/refunds.module.js';
import { AccountTokensController } from './account-tokens.controller.js';
import { AccountTokensService } from './account-tokens.service.js';
import { PurchaseWriter } from './purchase-writer.js';
import { PurchasesService } from './purchases.service.js';

@Module({
  imports: [RefundsModule],
  controllers: [AccountTokensController],
  providers: [AccountTokensService, PurchaseWriter, PurchasesService],
  exports: [PurchaseWriter, PurchasesService],
})
export class PurchasesModule {}
