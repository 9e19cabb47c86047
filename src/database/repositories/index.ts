import type { EntityManager } from 'typeorm';
import { AccountTokenRepository } from './account-token.repository.js';
import { ApiKeyRepository } from './api-key.repository.js';
import { AuditRepository } from './audit.repository.js';
import { ConsumptionRepository } from './consumption.repository.js';
import { CustomerRepository } from './customer.repository.js';
import { ErasureRepository } from './erasure.repository.js';
import { EventRepository } from './event.repository.js';
import { JobRepository } from './job.repository.js';
import { LedgerRepository } from './ledger.repository.js';
import { NotificationRepository } from './notification.repository.js';
import { OrderRepository } from './order.repository.js';
import { PurchaseRepository } from './purchase.repository.js';
import { ReceiptRepository } from './receipt.repository.js';
import { RefundRepository } from './refund.repository.js';
import { UserRepository } from './user.repository.js';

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

  get receipts(): ReceiptRepository {
    return new ReceiptRepository(this.manager);
  }

  get users(): UserRepository {
    return new UserRepository(this.manager);
  }

  get ledger(): LedgerRepository {
    return new LedgerRepository(this.manager);
  }

  get orders(): OrderRepository {
    return new OrderRepository(this.manager);
  }

  get events(): EventRepository {
    return new EventRepository(this.manager);
  }

  get consumption(): ConsumptionRepository {
    return new ConsumptionRepository(this.manager);
  }

  get jobs(): JobRepository {
    return new JobRepository(this.manager);
  }

  get audit(): AuditRepository {
    return new AuditRepository(this.manager);
  }

  get customers(): CustomerRepository {
    return new CustomerRepository(this.manager);
  }

  get erasure(): ErasureRepository {
    return new ErasureRepository(this.manager);
  }

  get apiKeys(): ApiKeyRepository {
    return new ApiKeyRepository(this.manager);
  }
}

/** The same inside a database transaction. Code that writes asks for this type. */
export class UnitOfWork extends Repositories {
  readonly commitHooks: (() => void)[] = [];

  /** For what must happen once and only if the work is committed, such as counting it. */
  afterCommit(hook: () => void): void {
    this.commitHooks.push(hook);
  }
}
