import { Controller, Get, Query } from '@nestjs/common';
import { Allow } from '../auth/allow.js';
import type { Page } from '../common/page.js';
import { Operation, TAGS } from '../http/operation.js';
import { UserIdPipe } from '../http/user-id.js';
import { RefundDto } from '../refunds/refund.dto.js';
import { RefundsService } from '../refunds/refunds.service.js';
import { RefundsQuery, toRefundFilter } from './queries.js';

@Controller('admin/v1/refunds')
export class RefundsController {
  constructor(
    private readonly refunds: RefundsService,
    private readonly userIds: UserIdPipe,
  ) {}

  @Get()
  @Allow('viewer')
  @Operation(TAGS.refunds, 'All refunds, newest first', { answer: [RefundDto] })
  listRefunds(@Query() query: RefundsQuery): Promise<Page<RefundDto>> {
    return this.refunds.list(toRefundFilter(query, this.userIds.optional(query.userId)), query);
  }
}
