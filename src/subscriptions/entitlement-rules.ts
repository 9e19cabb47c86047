import type { CataloguedPurchase } from '../catalog/catalog.js';
import { compareText, mergeBy } from '../common/collections.js';
import { isRevokedBy, type Period } from '../facts/periods.js';
import type { Access } from './access.js';
import { oneTimeAccess, queueNonRenewing } from './one-time-rules.js';
import { byWorth, throughRenewal } from './purchase-status.js';
import { reasons } from './reasons.js';
import { revokedAccess, subscriptionAccess } from './subscription-rules.js';

export interface Entitlement {
  entitlementId: string;
  purchase: CataloguedPurchase;
  access: Access;
}

/** Rule 9: for each entitlement that these purchases ever gave, the best that any of them gives at the instant. */
export function entitlementsAt(purchases: CataloguedPurchase[], at: number): Entitlement[] {
  const candidates = [
    ...purchases.flatMap((purchase) => candidatesOf(purchase, at)),
    ...queueNonRenewing(purchases, at).filter((slot): slot is Entitlement => slot.entitlementId !== null),
  ];
  return mergeBy(candidates, ({ entitlementId }) => entitlementId, better).sort((a, b) =>
    compareText(a.entitlementId, b.entitlementId),
  );
}

function better(a: Entitlement, b: Entitlement): Entitlement {
  const lead =
    byWorth(a.access, b.access) ||
    // Production sorts before Sandbox.
    compareText(b.purchase.environment, a.purchase.environment) ||
    compareText(a.purchase.id, b.purchase.id);
  return lead >= 0 ? a : b;
}

function candidatesOf(purchase: CataloguedPurchase, at: number): Entitlement[] {
  const idsOf = ({ productId }: Period): string[] => purchase.productOf(productId)?.entitlements ?? [];
  if (purchase.type === 'non-consumable') {
    const access = oneTimeAccess(purchase, at);
    return access ? idsOf(access.period).map((entitlementId) => ({ entitlementId, purchase, access })) : [];
  }

  const current = purchase.type === 'auto-renewable' ? subscriptionAccess(purchase, at) : null;
  if (!current) return [];
  const found = new Map<string, Access>();
  for (const id of idsOf(current.period)) {
    found.set(
      id,
      throughRenewal(current, purchase, at, (next) => idsOf(next).includes(id)),
    );
  }
  // What only an earlier plan gave is listed as lapsed.
  const started = purchase.periods.filter(({ purchasedAt }) => purchasedAt <= at);
  for (const [index, period] of [...started.entries()].reverse()) {
    for (const id of idsOf(period).filter((given) => !found.has(given))) {
      found.set(id, formerAccess(period, started[index + 1] ?? current.period, at));
    }
  }
  return [...found].map(([entitlementId, access]) => ({ entitlementId, purchase, access }));
}

function formerAccess(period: Period, successor: Period, at: number): Access {
  const replacedAt = Math.max(successor.purchasedAt, period.purchasedAt);
  if (isRevokedBy(period, at)) return revokedAccess(period);
  const endsAt = Math.min(period.expiresAt ?? Infinity, replacedAt, at);
  return {
    status: 'expired',
    period,
    endsAt,
    reason: reasons.replaced(successor.purchasedAt, successor.productId),
  };
}
