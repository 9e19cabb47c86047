import { randomUUID } from 'node:crypto';
import { DAY } from '../common/time.js';
import type { Authority } from '../simulator/authority.js';

export const DEMO_APP = {
  bundleId: 'com.example.app',
  products: [
    { id: 'basic.monthly', type: 'auto-renewable', group: 'main', entitlements: ['basic'] },
    { id: 'pro.monthly', type: 'auto-renewable', group: 'main', entitlements: ['basic', 'pro'] },
    { id: 'lifetime', type: 'non-consumable', entitlements: ['basic', 'pro'] },
    { id: 'gems.100', type: 'consumable', credits: { gems: 100 } },
  ],
};

type Claims = Record<string, unknown>;

export interface DemoStage {
  authority: Authority;
  now: number;
  nextId: () => string;
  call: (path: string, body?: object) => Promise<Claims>;
}

/** Plays a customer's app and the App Store. Days count from today, so past ones are negative. */
export class DemoCustomer {
  private appAccountToken: unknown;

  constructor(
    private readonly stage: DemoStage,
    private readonly userId: string,
  ) {}

  day(offset: number): number {
    return this.stage.now + offset * DAY;
  }

  async logIn(): Promise<void> {
    ({ appAccountToken: this.appAccountToken } = await this.stage.call(
      `/v1/users/${this.userId}/account-token`,
    ));
  }

  purchase(productId: string, type: string, day: number, more: Claims = {}): Claims {
    const transactionId = this.stage.nextId();
    return {
      ...{
        transactionId,
        originalTransactionId: transactionId,
        productId,
        type,
        purchaseDate: this.day(day),
      },
      ...{ bundleId: DEMO_APP.bundleId, environment: 'Production', appAccountToken: this.appAccountToken },
      ...{
        quantity: 1,
        price: 4990,
        currency: 'USD',
        inAppOwnershipType: 'PURCHASED',
        transactionReason: 'PURCHASE',
      },
      ...more,
    };
  }

  month(productId: string, day: number, follows?: Claims): Claims {
    return this.purchase(productId, 'Auto-Renewable Subscription', day, {
      expiresDate: this.day(day + 30),
      ...(follows && { originalTransactionId: follows.originalTransactionId }),
      ...(follows?.productId === productId && { transactionReason: 'RENEWAL' }),
    });
  }

  async post(transaction: Claims): Promise<void> {
    const receipt = await this.stage.authority.sign({ ...transaction, signedDate: transaction.purchaseDate });
    await this.stage.call(`/v1/users/${this.userId}/receipts`, { receipt });
  }

  async notify(
    kind: string,
    day: number,
    transaction: Claims,
    status?: number,
    renewal: Claims = {},
  ): Promise<void> {
    const [notificationType, subtype] = kind.split('/');
    const sign = (claims: Claims): Promise<string> =>
      this.stage.authority.sign({ ...claims, signedDate: this.day(day) });
    const { bundleId, environment, originalTransactionId, productId } = transaction;
    const renewalInfo = {
      originalTransactionId,
      environment,
      productId,
      autoRenewProductId: productId,
      autoRenewStatus: 1,
    };
    const data = {
      ...{ bundleId, environment, status, signedTransactionInfo: await sign(transaction) },
      ...(status && { signedRenewalInfo: await sign({ ...renewalInfo, ...renewal }) }),
    };
    const signedPayload = await sign({
      notificationType,
      subtype,
      notificationUUID: randomUUID(),
      version: '2.0',
      data,
    });
    await this.stage.call('/v1/apple/notifications', { signedPayload });
  }
}
