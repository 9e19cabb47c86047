import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { EntityManager } from 'typeorm';
import { compareText, groupBy } from '../../common/collections.js';
import type { Page, PageRequest } from '../../common/page.js';
import { type Purchase, purchaseIdOf, type PurchaseKey } from '../../facts/facts.js';
import { byPurchaseOrder } from '../../facts/merge.js';
import { OWNER_CHANGES, type OwnerChangeRow } from '../entities/owner-change.entity.js';
import { type PurchaseRow, PURCHASES } from '../entities/purchase.entity.js';
import { type RenewalRow, RENEWALS } from '../entities/renewal.entity.js';
import { type TransactionRow, TRANSACTIONS } from '../entities/transaction.entity.js';
import { paginate } from './paginate.js';
import { Rows } from './rows.js';

export interface PurchaseRevision {
  before: Purchase;
  after: Purchase;
}

export interface PurchaseFilter extends Partial<PurchaseKey> {
  userId?: string;
  owned?: boolean;
}

const NO_OWNER = { userId: null, anchorUserId: null, anchoredAt: null, ownerSeenAt: null, ownerChanges: 0 };

export class PurchaseRepository {
  private readonly purchases: Rows<PurchaseRow>;
  private readonly transactions: Rows<TransactionRow>;
  private readonly renewals: Rows<RenewalRow>;
  private readonly ownerChanges: Rows<OwnerChangeRow>;

  constructor(manager: EntityManager) {
    this.purchases = new Rows(manager, PURCHASES);
    this.transactions = new Rows(manager, TRANSACTIONS);
    this.renewals = new Rows(manager, RENEWALS);
    this.ownerChanges = new Rows(manager, OWNER_CHANGES);
  }

  /** Creates what is missing and locks every row until the commit, in one order so that writes cannot deadlock. */
  async lock(keys: PurchaseKey[], now: number): Promise<Purchase[]> {
    const rows = keys.map((key) => toRow({ ...key, ...NO_OWNER, transactions: [] }, now));
    await this.purchases.upsert(
      rows.sort((a, b) => compareText(a.id, b.id)),
      ['writeId'],
    );
    const ids = rows.map(({ id }) => id);
    return this.withFacts(await this.purchases.whereIn('id', ids));
  }

  /** Writes what differs. The purchases must be locked. */
  async save(revisions: PurchaseRevision[], now: number): Promise<void> {
    const changed = revisions.filter(
      ({ before, after }) => !isDeepStrictEqual(headOf(before), headOf(after)),
    );
    await this.purchases.upsert(
      changed.map(({ after }) => toRow(after, now)),
      ['statedType', 'userId', 'anchorUserId', 'anchoredAt', 'ownerSeenAt', 'ownerChanges'],
    );
    await this.transactions.save(
      changedFacts(
        revisions,
        ({ transactions }) => transactions,
        ({ transactionId }) => transactionId,
      ),
    );
    await this.renewals.save(
      changedFacts(
        revisions,
        ({ renewals }) => renewals,
        ({ statedAt }) => statedAt,
      ),
    );
  }

  addOwnerChanges(changes: OwnerChangeRow[]): Promise<void> {
    return this.ownerChanges.insert(changes);
  }

  ownerHistory(purchaseId: string): Promise<OwnerChangeRow[]> {
    return this.ownerChanges.select({ purchaseId }).orderBy('t.sequence').getMany();
  }

  async matching(key: Partial<PurchaseKey> & { originalTransactionId: string }): Promise<Purchase[]> {
    const { originalTransactionId, bundleId, environment } = key;
    return this.withFacts(
      await this.purchases.select({ originalTransactionId, bundleId, environment }).getMany(),
    );
  }

  async ownedBy(userId: string): Promise<Purchase[]> {
    return this.withFacts(await this.purchases.select({ userId }).getMany());
  }

  /** Those that can give an entitlement. */
  async lastingOwnedBy(userId: string): Promise<Purchase[]> {
    const query = this.purchases
      .select({ userId })
      .andWhere("(t.statedType IS NULL OR t.statedType <> 'consumable')");
    return this.withFacts(await query.getMany());
  }

  async list(filter: PurchaseFilter, page: PageRequest): Promise<Page<Purchase>> {
    const { userId, bundleId, environment, owned } = filter;
    const query = this.purchases.select({ userId, bundleId, environment });
    if (owned !== undefined) query.andWhere(owned ? 't.userId IS NOT NULL' : 't.userId IS NULL');
    const { items, nextCursor } = await paginate(query, ['id'], page);
    return { items: await this.withFacts(items), nextCursor };
  }

  private async withFacts(rows: PurchaseRow[]): Promise<Purchase[]> {
    const ids = rows.map(({ id }) => id);
    // Renewals first. If a commit falls between the two reads, the result looks like a receipt that came
    // ahead of its notification, which the rules must handle anyway.
    const renewals = byPurchase(await this.renewals.whereIn('purchaseId', ids));
    const transactions = byPurchase(await this.transactions.whereIn('purchaseId', ids));
    return rows.map(({ statedType, createdAt, writeId, ...purchase }) => ({
      ...purchase,
      transactions: transactions(purchase.id).sort(byPurchaseOrder),
      renewals: renewals(purchase.id).sort((a, b) => a.statedAt - b.statedAt),
    }));
  }
}

type Head = Omit<Purchase, 'id' | 'renewals'>;

function headOf(purchase: Head): Omit<PurchaseRow, 'createdAt' | 'writeId'> {
  const {
    bundleId,
    environment,
    originalTransactionId,
    userId,
    anchorUserId,
    anchoredAt,
    ownerSeenAt,
    ownerChanges,
  } = purchase;
  return {
    id: purchaseIdOf(purchase),
    statedType: purchase.transactions.findLast(({ type }) => type !== null)?.type ?? null,
    ...{ bundleId, environment, originalTransactionId },
    ...{ userId, anchorUserId, anchoredAt, ownerSeenAt, ownerChanges },
  };
}

function toRow(purchase: Head, now: number): PurchaseRow {
  return { ...headOf(purchase), createdAt: now, writeId: randomUUID() };
}

function changedFacts<Fact>(
  revisions: PurchaseRevision[],
  factsOf: (purchase: Purchase) => Fact[],
  keyOf: (fact: Fact) => unknown,
): (Fact & { purchaseId: string })[] {
  return revisions.flatMap(({ before, after }) => {
    const stored = new Map(factsOf(before).map((fact) => [keyOf(fact), fact]));
    return factsOf(after)
      .filter((fact) => !isDeepStrictEqual(fact, stored.get(keyOf(fact))))
      .map((fact) => ({ ...fact, purchaseId: after.id }));
  });
}

function byPurchase<Row extends { purchaseId: string }>(
  rows: Row[],
): (id: string) => Omit<Row, 'purchaseId'>[] {
  const groups = groupBy(rows, ({ purchaseId }) => purchaseId);
  return (id) => (groups.get(id) ?? []).map(({ purchaseId, ...fact }) => fact);
}
