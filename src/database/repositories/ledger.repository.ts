import type { EntityManager } from 'typeorm';
import type { Page, PageRequest } from '../../common/page.js';
import { LEDGER, type LedgerRow, type PayoutRow, PAYOUTS } from '../entities/ledger.entity.js';
import { paginate } from './paginate.js';
import { Rows } from './rows.js';

export class LedgerRepository {
  private readonly entries: Rows<LedgerRow>;
  private readonly payouts: Rows<PayoutRow>;

  constructor(manager: EntityManager) {
    this.entries = new Rows(manager, LEDGER);
    this.payouts = new Rows(manager, PAYOUTS);
  }

  append(rows: LedgerRow[]): Promise<void> {
    return this.entries.insert(rows);
  }

  find(filter: Partial<LedgerRow>): Promise<LedgerRow | null> {
    return this.entries.select(filter).getOne();
  }

  /** Oldest first. */
  ofUser(userId: string): Promise<LedgerRow[]> {
    return this.entries.select({ userId }).orderBy('t.sequence').getMany();
  }

  /** Newest first. */
  list(filter: { userId: string; currency?: string }, page: PageRequest): Promise<Page<LedgerRow>> {
    return paginate(this.entries.select(filter), ['sequence'], page);
  }

  payoutsOf(purchaseIds: string[]): Promise<PayoutRow[]> {
    return this.payouts.whereIn('purchaseId', purchaseIds);
  }

  savePayouts(rows: PayoutRow[]): Promise<void> {
    return this.payouts.save(rows);
  }
}
