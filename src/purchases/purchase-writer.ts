import { Injectable } from '@nestjs/common';
import { Catalog, type CataloguedPurchase } from '../catalog/catalog.js';
import { Clock } from '../common/clock.js';
import { groupBy } from '../common/collections.js';
import { Problem } from '../common/problem.js';
import { Settings } from '../config/settings.js';
import type { OwnerChangeRow } from '../database/entities/owner-change.entity.js';
import type { UnitOfWork } from '../database/repositories/index.js';
import { type Ownership, type PurchaseFacts, purchaseIdOf, type PurchaseKey } from '../facts/facts.js';
import { mergeFacts } from '../facts/merge.js';
import { RefundsService } from '../refunds/refunds.service.js';
import { presentFor } from '../subscriptions/purchase-status.js';
import { AccountTokensService } from './account-tokens.service.js';
import { isTransferable, ownerAfterFacts, ownershipAfterPost, transferTo } from './ownership-rules.js';

/** What one write did to one purchase. */
export interface PurchaseChange {
  before: CataloguedPurchase;
  after: CataloguedPurchase;
  ownerChanges: OwnerChangeRow[];
}

export interface Assignment {
  userId: string;
  actor: string;
  reason: string;
}

type Cause = Pick<OwnerChangeRow, 'cause' | 'changedAt'> & Partial<Pick<OwnerChangeRow, 'actor' | 'reason'>>;

/** The one write path. Whatever changes a purchase locks it, works out the result and stores it here. */
@Injectable()
export class PurchaseWriter {
  constructor(
    private readonly catalog: Catalog,
    private readonly settings: Settings,
    private readonly clock: Clock,
    private readonly accountTokens: AccountTokensService,
    private readonly refunds: RefundsService,
  ) {}

  /** Merges verified facts and settles each purchase's owner. `postedBy` is the user whose app sent them. */
  async apply(unit: UnitOfWork, facts: PurchaseFacts[], postedBy?: string): Promise<PurchaseChange[]> {
    const now = this.clock.now();
    const news = groupBy(facts, purchaseIdOf);
    const keys = [...news.values()].map(([key]) => key);
    const changes = (await this.lock(unit, keys, now)).map((change) => ({
      ...change,
      after: this.catalog.describe(mergeFacts(change.before, ...(news.get(change.before.id) ?? []))),
    }));

    const tokens = changes
      .flatMap(({ before, after }) => [...before.transactions, ...after.transactions])
      .flatMap(({ appAccountToken }) => appAccountToken ?? []);
    const context = {
      policy: this.settings.ownership,
      userOfToken: await this.accountTokens.resolve(unit, tokens),
    };
    for (const change of changes) {
      const userId = ownerAfterFacts(change.before, change.after, context);
      setOwnership(change, { userId }, { cause: 'account_token', changedAt: now });
      if (postedBy !== undefined && this.mayClaim(postedBy, change.after)) {
        const ownership = ownershipAfterPost(
          change.after,
          postedBy,
          presentFor([change.after], now),
          context,
        );
        setOwnership(change, ownership, { cause: 'receipt', changedAt: now });
      }
    }
    await this.store(unit, changes, now);
    return changes;
  }

  /** A correction by staff, which no ownership policy restricts. */
  async assign(unit: UnitOfWork, key: PurchaseKey, { userId, actor, reason }: Assignment): Promise<void> {
    const now = this.clock.now();
    const changes = await this.lock(unit, [key], now);
    for (const change of changes) {
      if (
        change.before.userId !== null &&
        change.before.userId !== userId &&
        !isTransferable(change.before)
      ) {
        throw new Problem(
          'purchase_not_transferable',
          'A consumable, or a product of unknown type, stays with its first owner, so that it cannot pay out twice.',
        );
      }
      setOwnership(change, transferTo(change.before, userId, now), {
        cause: 'staff',
        actor,
        reason,
        changedAt: now,
      });
    }
    await this.store(unit, changes, now);
  }

  /** A user who is barred from the sandbox may not take a sandbox purchase from a tester who is not. */
  private mayClaim(userId: string, purchase: CataloguedPurchase): boolean {
    return purchase.userId === null || this.catalog.mayUse(userId, purchase);
  }

  private async lock(unit: UnitOfWork, keys: PurchaseKey[], now: number): Promise<PurchaseChange[]> {
    return (await unit.purchases.lock(keys, now)).map((purchase) => {
      const before = this.catalog.describe(purchase);
      return { before, after: before, ownerChanges: [] };
    });
  }

  private async store(unit: UnitOfWork, changes: PurchaseChange[], now: number): Promise<void> {
    await unit.purchases.save(changes, now);
    await unit.purchases.addOwnerChanges(changes.flatMap(({ ownerChanges }) => ownerChanges));
    for (const { after } of changes) await this.refunds.record(unit, after);
  }
}

function setOwnership(change: PurchaseChange, ownership: Partial<Ownership>, cause: Cause): void {
  const { id: purchaseId, userId: fromUserId } = change.after;
  change.after = { ...change.after, ...ownership };
  const toUserId = change.after.userId;
  if (toUserId === null || toUserId === fromUserId) return;
  const sequence = ++change.after.ownerChanges;
  change.ownerChanges.push({
    actor: null,
    reason: null,
    ...cause,
    purchaseId,
    sequence,
    fromUserId,
    toUserId,
  });
}
