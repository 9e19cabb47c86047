import { Module } from '@nestjs/common';
import { AppleModule } from '../apple/apple.module.js';
import { CreditsModule } from '../credits/credits.module.js';
import { PurchasesModule } from '../purchases/purchases.module.js';
import { SubscriptionsModule } from '../subscriptions/subscriptions.module.js';
import { ReceiptsController } from './receipts.controller.js';
import { ReceiptsService } from './receipts.service.js';

@Module({
  imports: [AppleModule, PurchasesModule, SubscriptionsModule, CreditsModule],
  controllers: [ReceiptsController],
  providers: [ReceiptsService],
})
export class ReceiptsModule {}
