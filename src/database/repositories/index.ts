import type { EntityManager } from 'typeorm';
import { AccountTokenRepository } from './account-token.repository.js';
import { ApiKeyRepository } from './api-key.repository.js';
import { NotificationRepository } from './notification.repository.js';
import { PurchaseRepository } from './purchase.repository.js';
import { RefundRepository } from './refund.repository.js';

/** The repositories that all modules share, bound to one connection or to the pool. */
export class Repositories {
  constructor(private readonly manager: EntityManager) {}

  get purchases(): PurchaseRepository {
    return new PurchaseRepository(this.manager);
  }

  get refunds(): RefundRepository {
    return new RefundRepository(this.manager);
  }

  get notifications(): NotificationRepository {
    return new NotificationRepository(this.manager);
  }

  get accountTokens(): AccountTokenRepository {
    return new AccountTokenRepository(this.manager);
  }

  get apiKeys(): ApiKeyRepository {
    return new ApiKeyRepository(this.manager);
  }
}

/** The same inside a database transaction. Code that writes asks for this type. */
export class UnitOfWork extends Repositories {
  readonly isTransaction = true;
}
