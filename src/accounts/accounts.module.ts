import { Module } from '@nestjs/common';
import { EventsModule } from '../events/events.module.js';
import { SubscriptionsModule } from '../subscriptions/subscriptions.module.js';
import { AccountTokensController } from './account-tokens.controller.js';
import { AccountTokensService } from './account-tokens.service.js';
import { AccountWriter } from './account-writer.js';
import { ConsentController } from './consent.controller.js';

@Module({
  imports: [EventsModule, SubscriptionsModule],
  controllers: [AccountTokensController, ConsentController],
  providers: [AccountTokensService, AccountWriter],
  exports: [AccountTokensService, AccountWriter],
})
export class AccountsModule {}
