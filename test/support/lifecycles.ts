import fc from 'fast-check';
import { DAY, day, HOUR, iso, nextId, renewalOf, subscription } from './payloads.js';

// Plays a customer's life forwards, as Apple would, and notes what is true after each step. It shares no
// code with Pippin's rules, which work backwards from an unordered heap of facts.

const ACTIONS = [
  'renew',
  'renewEarly',
  'toggleAutoRenew',
  'upgrade',
  'downgrade',
  'extend',
  'restore',
  'graceAndRecover',
  'failAndRecover',
  'lapseAndReturn',
  'refundOlder',
  'refundAndReverse',
  'refundAndReturn',
  'declineRefund',
] as const;
const ENDINGS = ['running', 'expire', 'grace', 'retry', 'refund'] as const;

export const lifePlans = fc.record({
  actions: fc.array(fc.constantFrom(...ACTIONS), { maxLength: 6, size: 'max' }),
  ending: fc.constantFrom(...ENDINGS),
});

export class Life {
  /** What Apple says: notifications, and the transactions that the app can post (those without a `kind`). */
  statements: any[] = [];
  /** What must be true at an instant, by all that is known in the end. */
  checkpoints: any[] = [];
  refunds: any[] = [];
  periods: any[] = [];
  now = day(0);
  private renewal: any = { autoRenewStatus: 1, autoRenewProductId: 'basic.monthly' };

  constructor({ actions, ending }, appAccountToken) {
    this.begin('SUBSCRIBED/INITIAL_BUY', subscription(0, { productId: 'basic.monthly', appAccountToken }));
    for (const action of actions) this[action]();
    this[ending]();
  }

  get current() {
    return this.periods.at(-1);
  }

  private say(kind, status, transaction = this.current) {
    this.statements.push({
      kind,
      status,
      at: this.now,
      transaction: { ...transaction },
      renewal: { ...this.renewal },
    });
  }

  private check(status, at = this.now + HOUR) {
    const { autoRenewStatus, autoRenewProductId } = this.renewal;
    this.checkpoints.push({
      at,
      status,
      productId: this.current.productId,
      autoRenew: autoRenewStatus === 1,
      nextProductId: autoRenewProductId,
    });
  }

  private wait() {
    this.now += DAY / 2;
  }

  private begin(kind, period) {
    this.periods.push(period);
    this.renewal = { autoRenewStatus: 1, autoRenewProductId: period.productId };
    this.say(kind, 1);
    this.say(undefined, 1);
    this.check('active', Math.max(this.now, period.purchaseDate) + HOUR);
    this.now = Math.max(this.now, period.purchaseDate);
  }

  private next(startsAt, more = {}) {
    const { revocationDate, revocationReason, revocationType, isUpgraded, ...previous } = this.current;
    return renewalOf(previous, {
      productId: this.renewal.autoRenewProductId,
      purchaseDate: startsAt,
      expiresDate: startsAt + 30 * DAY,
      ...more,
    });
  }

  private fail(kind, status, more) {
    this.now = this.current.expiresDate;
    Object.assign(this.renewal, {
      autoRenewStatus: 1,
      isInBillingRetryPeriod: true,
      expirationIntent: 2,
      ...more,
    });
    this.say(kind, status);
  }

  private revoke(period, status) {
    this.wait();
    Object.assign(period, { revocationDate: this.now, revocationReason: 0, revocationType: 'REFUND_FULL' });
    this.refunds.unshift({
      transactionId: period.transactionId,
      refundedAt: iso(this.now),
      reversedAt: null,
    });
    this.say('REFUND', status, period);
  }

  renew() {
    this.now = this.current.expiresDate;
    this.begin('DID_RENEW', this.next(this.now));
  }

  renewEarly() {
    this.now = this.current.expiresDate - 8 * HOUR;
    this.begin('DID_RENEW', this.next(this.current.expiresDate));
  }

  toggleAutoRenew() {
    this.wait();
    this.renewal.autoRenewStatus ^= 1;
    this.say('DID_CHANGE_RENEWAL_STATUS', 1);
    this.check('active');
  }

  upgrade() {
    this.wait();
    if (this.current.productId === 'pro.monthly') return;
    const replaced = this.current;
    this.begin(
      'DID_CHANGE_RENEWAL_PREF/UPGRADE',
      this.next(this.now, { productId: 'pro.monthly', transactionReason: 'PURCHASE' }),
    );
    replaced.isUpgraded = true;
    this.say(undefined, 1, replaced);
  }

  downgrade() {
    this.wait();
    this.renewal.autoRenewProductId = 'basic.monthly';
    this.say('DID_CHANGE_RENEWAL_PREF/DOWNGRADE', 1);
    this.check('active');
  }

  extend() {
    this.wait();
    this.current.expiresDate += 7 * DAY;
    this.say('RENEWAL_EXTENDED', 1);
  }

  restore() {
    this.wait();
    this.say(undefined, 1, { ...this.current, transactionId: nextId() });
  }

  graceAndRecover() {
    this.grace();
    const cycleStart = this.current.expiresDate;
    this.now += 3 * DAY;
    this.begin('DID_RENEW/BILLING_RECOVERY', this.next(this.now, { expiresDate: cycleStart + 30 * DAY }));
  }

  failAndRecover() {
    this.retry();
    this.now += 20 * DAY;
    this.begin('DID_RENEW/BILLING_RECOVERY', this.next(this.now));
  }

  lapseAndReturn() {
    this.expire();
    this.comeBack();
  }

  refundOlder() {
    const older = this.periods.slice(0, -1).find((period) => !period.revocationDate && !period.isUpgraded);
    if (older) this.revoke(older, 1);
    this.check('active');
  }

  refundAndReverse() {
    this.revoke(this.current, 5);
    this.wait();
    Object.assign(this.current, {
      revocationDate: undefined,
      revocationReason: undefined,
      revocationType: undefined,
    });
    this.refunds[0].reversedAt = iso(this.now);
    this.say('REFUND_REVERSED', 1);
    this.check('active');
  }

  refundAndReturn() {
    this.refund();
    this.comeBack();
  }

  declineRefund() {
    for (const kind of ['CONSUMPTION_REQUEST', 'REFUND_DECLINED']) {
      this.wait();
      this.say(kind, 1);
    }
    this.check('active');
  }

  private comeBack() {
    this.now += 10 * DAY;
    this.begin('SUBSCRIBED/RESUBSCRIBE', this.next(this.now, { transactionReason: 'PURCHASE' }));
  }

  running() {
    this.check('active', this.current.expiresDate - 1);
    this.check('expired', this.current.expiresDate);
  }

  expire() {
    this.now = this.current.expiresDate;
    Object.assign(this.renewal, { autoRenewStatus: 0, expirationIntent: 1 });
    this.say('EXPIRED/VOLUNTARY', 2);
    this.check('expired');
  }

  grace() {
    this.fail('DID_FAIL_TO_RENEW/GRACE_PERIOD', 4, {
      gracePeriodExpiresDate: this.current.expiresDate + 16 * DAY,
    });
    this.check('grace_period');
  }

  retry() {
    this.fail('DID_FAIL_TO_RENEW', 3, {});
    this.check('billing_retry');
  }

  refund() {
    this.renewal.autoRenewStatus = 0;
    this.revoke(this.current, 5);
    this.check('revoked');
  }
}

/** Every item at least once, some several times, in an order that `random` picks. */
export function shuffledWithRepeats(items, random: () => number) {
  const repeated = items.flatMap((item) => (random() < 0.3 ? [item, item] : [item]));
  return repeated
    .map((item) => ({ item, place: random() }))
    .sort((a, b) => a.place - b.place)
    .map(({ item }) => item);
}

/** Numbers from 0 to 1, from fast-check's seeded generator. */
export const randomSources = fc
  .infiniteStream(fc.noBias(fc.nat(999_999)))
  .map((stream) => () => stream.next().value / 1_000_000);
