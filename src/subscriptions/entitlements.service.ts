import { Injectable } from '@nestjs/common';
import { Catalog } from '../catalog/catalog.js';
import { Clock } from '../common/clock.js';
import { toIso } from '../common/time.js';
import { Database } from '../database/database.js';
import type { Repositories } from '../database/repositories/index.js';
import { isActive } from './access.js';
import { type Entitlement, entitlementsAt } from './entitlement-rules.js';
import type { EntitlementDto, UserEntitlementsDto } from './entitlements.dto.js';
import { presentFor } from './purchase-status.js';

@Injectable()
export class EntitlementsService {
  constructor(
    private readonly database: Database,
    private readonly catalog: Catalog,
    private readonly clock: Clock,
  ) {}

  ofUser(userId: string, at?: number): Promise<UserEntitlementsDto> {
    return this.database.read((repositories) => this.within(repositories, userId, at));
  }

  /** For a caller that is already reading or writing. */
  async within(repositories: Repositories, userId: string, at?: number): Promise<UserEntitlementsDto> {
    const purchases = (await repositories.purchases.lastingOwnedBy(userId))
      .filter((purchase) => this.catalog.mayUse(userId, purchase))
      .map((purchase) => this.catalog.describe(purchase));
    const instant = at ?? presentFor(purchases, this.clock.now());
    return { userId, at: toIso(instant), entitlements: entitlementsAt(purchases, instant).map(toDto) };
  }
}

function toDto({ entitlementId, purchase, access }: Entitlement): EntitlementDto {
  return {
    id: entitlementId,
    active: isActive(access),
    expiresAt: toIso(access.endsAt),
    productId: access.period.productId,
    originalTransactionId: purchase.originalTransactionId,
    reason: access.reason,
    status: access.status,
    bundleId: purchase.bundleId,
    environment: purchase.environment,
  };
}
