import type { DemoCustomer } from './demo-customer.js';

export interface Story {
  userId: string;
  summary: string;
  play: (customer: DemoCustomer) => Promise<void>;
}

export const STORIES: Story[] = [
  {
    userId: 'alice',
    summary: 'subscribed, renewed, and bought gems',
    async play(customer): Promise<void> {
      const first = customer.month('pro.monthly', -40);
      await customer.post(first);
      await customer.notify('SUBSCRIBED/INITIAL_BUY', -40, first, 1);
      await customer.notify('DID_RENEW', -10, customer.month('pro.monthly', -10, first), 1);
      await customer.post(customer.purchase('gems.100', 'Consumable', -3));
    },
  },
  {
    userId: 'bob',
    summary: 'asked Apple for a refund, and got it',
    async play(customer): Promise<void> {
      const month = customer.month('pro.monthly', -12);
      await customer.post(month);
      await customer.notify('CONSUMPTION_REQUEST', -6, month, 1);
      const refunded = {
        ...month,
        revocationDate: customer.day(-5),
        revocationReason: 1,
        revocationType: 'REFUND_FULL',
      };
      await customer.notify('REFUND', -5, refunded, 5, { autoRenewStatus: 0 });
    },
  },
  {
    userId: 'carol',
    summary: 'has a card that failed, and is in the grace period',
    async play(customer): Promise<void> {
      const month = customer.month('pro.monthly', -32);
      await customer.notify('SUBSCRIBED/INITIAL_BUY', -32, month, 1);
      const retry = {
        isInBillingRetryPeriod: true,
        expirationIntent: 2,
        gracePeriodExpiresDate: customer.day(14),
      };
      await customer.notify('DID_FAIL_TO_RENEW/GRACE_PERIOD', -2, month, 4, retry);
    },
  },
  {
    userId: 'dave',
    summary: 'upgraded, and the notifications came in the wrong order',
    async play(customer): Promise<void> {
      const basic = customer.month('basic.monthly', -20);
      await customer.notify(
        'DID_CHANGE_RENEWAL_PREF/UPGRADE',
        -8,
        customer.month('pro.monthly', -8, basic),
        1,
      );
      await customer.notify('SUBSCRIBED/INITIAL_BUY', -20, basic, 1);
    },
  },
  {
    userId: 'erin',
    summary: 'turned off auto-renew, and the subscription ran out',
    async play(customer): Promise<void> {
      const month = customer.month('basic.monthly', -45);
      await customer.post(month);
      await customer.notify('EXPIRED/VOLUNTARY', -15, month, 2, { autoRenewStatus: 0, expirationIntent: 1 });
    },
  },
  {
    userId: 'frank',
    summary: 'bought the lifetime unlock, and the app never posted it',
    async play(customer): Promise<void> {
      await customer.notify(
        'ONE_TIME_CHARGE',
        -7,
        customer.purchase('lifetime', 'Non-Consumable', -7, { price: 99_990 }),
      );
    },
  },
];
