import { Body, Controller, Get, Put, Query } from '@nestjs/common';
import { Actor, Allow } from '../auth/allow.js';
import type { Page } from '../common/page.js';
import { EXAMPLE } from '../http/api-fields.js';
import { TextInput, UserIdInput } from '../http/input-fields.js';
import { Operation, TAGS } from '../http/operation.js';
import { PathParam } from '../http/path-param.js';
import { UserIdPipe } from '../http/user-id.js';
import { PurchaseDetailDto, PurchaseDto } from '../purchases/purchase.dto.js';
import { PurchasesService } from '../purchases/purchases.service.js';
import { OriginQuery, PurchaseQuery, PurchasesQuery } from './queries.js';

class SetOwnerDto {
  @UserIdInput('The user who should own it.')
  userId!: string;

  @TextInput('Why. It is kept in the owner history.', EXAMPLE.staffReason, 1000)
  reason!: string;
}

export function OriginalTransactionId(): ParameterDecorator {
  return PathParam('originalTransactionId', "Apple's id for the purchase.", EXAMPLE.originalTransactionId);
}

@Controller('admin/v1/purchases')
export class PurchasesController {
  constructor(
    private readonly purchases: PurchasesService,
    private readonly userIds: UserIdPipe,
  ) {}

  @Get()
  @Allow('viewer')
  @Operation(TAGS.purchases, 'All purchases, or those without an owner', { answer: [PurchaseDto] })
  listPurchases(@Query() query: PurchasesQuery): Promise<Page<PurchaseDto>> {
    const { bundleId, environment, owned, at } = query;
    return this.purchases.list({ bundleId, environment, owned }, query, at);
  }

  @Get(':originalTransactionId')
  @Allow('viewer')
  @Operation(TAGS.purchases, 'One purchase, and the user it belongs to', {
    answer: PurchaseDetailDto,
    problems: ['not_found', 'ambiguous_purchase'],
  })
  getPurchase(
    @OriginalTransactionId() originalTransactionId: string,
    @Query() { at, bundleId, environment }: PurchaseQuery,
  ): Promise<PurchaseDetailDto> {
    return this.purchases.get({ originalTransactionId, bundleId, environment }, at);
  }

  @Put(':originalTransactionId/owner')
  @Allow('support')
  @Operation(TAGS.purchases, 'Give a purchase to another user', {
    description: 'The previous owner loses it at once. A consumable can be given only while it has no owner.',
    answer: PurchaseDetailDto,
    problems: ['not_found', 'ambiguous_purchase', 'purchase_not_transferable'],
  })
  setPurchaseOwner(
    @OriginalTransactionId() originalTransactionId: string,
    @Query() { bundleId, environment }: OriginQuery,
    @Body() { userId, reason }: SetOwnerDto,
    @Actor() actor: string,
  ): Promise<PurchaseDetailDto> {
    const assignment = { userId: this.userIds.transform(userId), reason, actor };
    return this.purchases.assign({ originalTransactionId, bundleId, environment }, assignment);
  }
}
