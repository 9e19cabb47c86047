import type { EntityManager } from 'typeorm';
import type { Page, PageRequest } from '../../common/page.js';
import type { PurchaseKey } from '../../facts/facts.js';
import { PURCHASES } from '../entities/purchase.entity.js';
import { type RefundRow, REFUNDS, type RefundStatus } from '../entities/refund.entity.js';
import { paginate } from './paginate.js';
import { Rows, whereEqual } from './rows.js';

export interface RefundFilter extends Partial<PurchaseKey> {
  statuses: readonly RefundStatus[];
  userId?: string;
  productId?: string;
  from?: number;
  to?: number;
}

export interface ListedRefund extends RefundRow {
  purchase: PurchaseKey & { userId: string | null };
}

export class RefundRepository {
  private readonly refunds: Rows<RefundRow>;

  constructor(manager: EntityManager) {
    this.refunds = new Rows(manager, REFUNDS);
  }

  ofPurchase(purchaseId: string): Promise<RefundRow[]> {
    return this.refunds.select({ purchaseId }).orderBy('t.occurredAt').addOrderBy('t.id').getMany();
  }

  async replace(purchaseId: string, rows: RefundRow[]): Promise<void> {
    await this.refunds.orm.delete({ purchaseId });
    await this.refunds.insert(rows);
  }

  /** Newest first. */
  async list(filter: RefundFilter, page: PageRequest): Promise<Page<ListedRefund>> {
    const { statuses, productId, from, to, userId, bundleId, environment, originalTransactionId } = filter;
    const query = this.refunds
      .select({ productId })
      .innerJoinAndMapOne('t.purchase', PURCHASES.name, 'p', 'p.id = t.purchaseId')
      .andWhere('t.status IN (:...statuses)', { statuses });
    whereEqual(query, 'p', { userId, bundleId, environment, originalTransactionId });
    if (from !== undefined) query.andWhere('t.occurredAt >= :from', { from });
    if (to !== undefined) query.andWhere('t.occurredAt < :to', { to });
    return (await paginate(query, ['occurredAt', 'id'], page)) as Page<ListedRefund>;
  }
}
