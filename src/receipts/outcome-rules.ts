import type { CataloguedPurchase } from '../catalog/catalog.js';
import { type Period, transactionIdsOf } from '../facts/periods.js';

export const OUTCOMES = [
  'granted',
  'already_granted',
  'revoked',
  'owned_by_another_user',
  'unknown_product',
  'sandbox_not_allowed',
] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface Posting {
  before: CataloguedPurchase;
  after: CataloguedPurchase;
  userId: string;
  isSandboxBarred: boolean;
}

/** The outcome for each transaction id of a purchase that a user has just posted. */
export function outcomesOf({ before, after, userId, isSandboxBarred }: Posting): Map<string, Outcome> {
  const held = new Set(
    before.userId === userId ? before.transactions.map(({ transactionId }) => transactionId) : [],
  );
  const outcomeOf = (period: Period): Outcome => {
    if (period.revocation) return 'revoked';
    if (isSandboxBarred) return 'sandbox_not_allowed';
    if (after.userId !== userId) return 'owned_by_another_user';
    if (!after.productOf(period.productId)) return 'unknown_product';
    return transactionIdsOf(period).some((id) => held.has(id)) ? 'already_granted' : 'granted';
  };
  return new Map(
    after.periods.flatMap((period) => transactionIdsOf(period).map((id) => [id, outcomeOf(period)])),
  );
}
