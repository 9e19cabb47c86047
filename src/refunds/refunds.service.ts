import { Injectable } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import type { CataloguedPurchase } from '../catalog/catalog.js';
import { mapPage, type Page, type PageRequest } from '../common/page.js';
import { Database } from '../database/database.js';
import type { RefundRow } from '../database/entities/refund.entity.js';
import type { UnitOfWork } from '../database/repositories/index.js';
import type { RefundFilter } from '../database/repositories/refund.repository.js';
import { hasRefundFacts, refundHistory } from './refund-rules.js';
import { type RefundDto, toRefundDto } from './refund.dto.js';

@Injectable()
export class RefundsService {
  constructor(private readonly database: Database) {}

  async list(filter: RefundFilter, page: PageRequest): Promise<Page<RefundDto>> {
    return mapPage(await this.database.read(({ refunds }) => refunds.list(filter, page)), toRefundDto);
  }

  /** Brings the stored history in line with the facts of a locked purchase. */
  async record(unit: UnitOfWork, purchase: CataloguedPurchase): Promise<void> {
    if (!hasRefundFacts(purchase)) return;
    const stored = new Map((await unit.refunds.ofPurchase(purchase.id)).map((row) => [row.id, row]));
    const rows = refundHistory(purchase).map((row) => keepReversalDate(row, stored.get(row.id)));
    if (rows.length === stored.size && rows.every((row) => isDeepStrictEqual(row, stored.get(row.id))))
      return;
    await unit.refunds.replace(purchase.id, rows);
  }
}

/** A reversal that Apple never announced is dated by the first statement that showed it, not by each new one. */
function keepReversalDate(row: RefundRow, stored: RefundRow | undefined): RefundRow {
  if (row.reversedAt === null || !stored?.reversedAt || stored.refundedAt !== row.refundedAt) return row;
  return { ...row, reversedAt: Math.min(row.reversedAt, stored.reversedAt) };
}
