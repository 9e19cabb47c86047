import { Controller, Get } from '@nestjs/common';
import { Allow } from '../auth/allow.js';
import { EXAMPLE, Field } from '../http/api-fields.js';
import { Operation, TAGS } from '../http/operation.js';
import { UserId } from '../http/user-id.js';
import { AccountTokensService } from './account-tokens.service.js';

class AccountTokenDto {
  @Field('A UUID, the same every time.', EXAMPLE.uuid)
  appAccountToken!: string;
}

@Controller('v1/users/:userId')
export class AccountTokensController {
  constructor(private readonly accountTokens: AccountTokensService) {}

  @Get('account-token')
  @Allow('user')
  @Operation(TAGS.app, 'The token to buy with', {
    description:
      "Pass it to StoreKit as `appAccountToken`. Apple's notification can then deliver the purchase, even if the app never posts it.",
    answer: AccountTokenDto,
  })
  async getAccountToken(@UserId() userId: string): Promise<AccountTokenDto> {
    return { appAccountToken: await this.accountTokens.tokenOf(userId) };
  }
}
