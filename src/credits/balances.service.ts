import { Injectable } from '@nestjs/common';
import { Catalog } from '../catalog/catalog.js';
import type { Repositories } from '../database/repositories/index.js';
import { refundedPercentage, shareOf, WHOLE_PERCENTAGE } from '../facts/revocations.js';

export type Balances = Record<string, number>;

@Injectable()
export class BalancesService {
  constructor(private readonly catalog: Catalog) {}

  /** The credits of the consumables that the user has bought, less the share that Apple refunded. */
  async within(repositories: Repositories, userId: string): Promise<Balances> {
    const balances = new Map<string, number>();
    for (const purchase of await repositories.purchases.ownedBy(userId)) {
      if (!this.catalog.mayUse(userId, purchase)) continue;
      const { periods, productOf } = this.catalog.describe(purchase);
      for (const { productId, quantity, revocation } of periods) {
        const refunded = revocation ? (refundedPercentage(revocation) ?? WHOLE_PERCENTAGE) : 0;
        for (const [currency, each] of Object.entries(productOf(productId)?.credits ?? {})) {
          const given = each * (quantity ?? 1);
          balances.set(currency, (balances.get(currency) ?? 0) + given - shareOf(given, refunded));
        }
      }
    }
    return Object.fromEntries(balances);
  }
}
