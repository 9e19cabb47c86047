import type { EntityManager, ObjectLiteral } from 'typeorm';
import { ACCOUNT_TOKENS } from '../entities/account-token.entity.js';
import { AUDIT_LOG } from '../entities/audit.entity.js';
import { DELIVERIES, EVENTS } from '../entities/event.entity.js';
import { LEDGER, PAYOUTS } from '../entities/ledger.entity.js';
import { ORDERS } from '../entities/order.entity.js';
import { OWNER_CHANGES, type OwnerChangeRow } from '../entities/owner-change.entity.js';
import { type PurchaseRow, PURCHASES } from '../entities/purchase.entity.js';
import { PENDING_RECEIPTS } from '../entities/receipt.entity.js';
import { type RenewalRow, RENEWALS } from '../entities/renewal.entity.js';
import { type TransactionRow, TRANSACTIONS } from '../entities/transaction.entity.js';
import { USERS } from '../entities/user.entity.js';
import type { TableDefinition } from '../table.js';
import { Rows } from './rows.js';

const MAX_MATCHES = 50;

/** Reads and writes that cut across tables, for the support desk. */
export class CustomerRepository {
  constructor(private readonly manager: EntityManager) {}

  async purchasesWith(
    filter: Partial<Pick<TransactionRow, 'transactionId' | 'appAccountToken'>>,
  ): Promise<PurchaseRow[]> {
    const query = this.rows(TRANSACTIONS)
      .select(filter)
      .select('t.purchaseId', 'id')
      .distinct()
      .limit(MAX_MATCHES);
    return this.rows(PURCHASES).whereIn(
      'id',
      (await query.getRawMany<{ id: string }>()).map(({ id }) => id),
    );
  }

  /** With the time at which Pippin learned of each. */
  async recordedFacts(
    purchaseIds: string[],
  ): Promise<{ transactions: TransactionRow[]; renewals: RenewalRow[] }> {
    return {
      transactions: await this.rows(TRANSACTIONS).whereIn('purchaseId', purchaseIds),
      renewals: await this.rows(RENEWALS).whereIn('purchaseId', purchaseIds),
    };
  }

  async ownerChangesOf(userId: string): Promise<OwnerChangeRow[]> {
    const changes = this.rows(OWNER_CHANGES);
    return [
      ...(await changes.whereIn('toUserId', [userId])),
      ...(await changes.whereIn('fromUserId', [userId])),
    ];
  }

  /**
   * Deletes what is only about the user, and puts a pseudonym in their place in what must stay. Their purchases
   * and their row must be locked.
   */
  async erase(userId: string, pseudonym: string, purchaseIds: string[]): Promise<void> {
    for (const table of [ACCOUNT_TOKENS, PENDING_RECEIPTS, LEDGER, EVENTS, DELIVERIES]) {
      await this.manager.delete(table.name, { userId });
    }
    await this.manager.delete(USERS.name, { id: userId });

    // Free text that staff typed may name the person.
    await this.manager.update(
      OWNER_CHANGES.name,
      { toUserId: userId },
      { toUserId: pseudonym, reason: null },
    );
    await this.manager.update(
      OWNER_CHANGES.name,
      { fromUserId: userId },
      { fromUserId: pseudonym, reason: null },
    );
    await this.manager.update(AUDIT_LOG.name, { userId }, { userId: pseudonym, reason: null, details: {} });
    for (const table of [PAYOUTS, ORDERS])
      await this.manager.update(table.name, { userId }, { userId: pseudonym });
    for (const purchaseId of purchaseIds) {
      await this.manager.update(
        TRANSACTIONS.name,
        { purchaseId },
        { appAccountToken: null, appTransactionId: null, extra: null },
      );
    }
    const renewals = await this.rows(RENEWALS).whereIn('purchaseId', purchaseIds);
    await this.rows(RENEWALS).save(
      renewals.map((row) => ({ ...row, state: { ...row.state, extra: undefined } })),
    );
  }

  /** Where user ids are account tokens, purchases that have moved on to others still carry one. */
  async forgetToken(appAccountToken: string): Promise<void> {
    await this.manager.update(TRANSACTIONS.name, { appAccountToken }, { appAccountToken: null });
  }

  private rows<Row extends ObjectLiteral>(table: TableDefinition<Row>): Rows<Row> {
    return new Rows(this.manager, table);
  }
}
