import { DAY, SECOND } from '../common/time.js';
import type { Books } from './books.js';
import { type Chain, latestSale, renews, type Sale, type SimulatedProduct } from './model.js';

const BILLING_RETRY = 60 * DAY;

const groupOf = ({ group, id }: SimulatedProduct): string => group ?? id;
const lengthOf = ({ days = 30 }: SimulatedProduct): number => Math.round(days * DAY);

/** One Apple Account. Each method changes the store's books at once, and leaves a notification to be delivered. */
export class Customer {
  readonly chains: Chain[] = [];
  private cardWorks = true;
  private lag: number;
  private lastStamp = -Infinity;
  private readonly family: { source: Chain; member: Customer; chain: Chain }[] = [];

  /** With `daysAgo`, their story starts in the past, and `wait` brings it forward without moving anybody else's. */
  constructor(
    private readonly books: Books,
    readonly name: string,
    daysAgo = 0,
  ) {
    this.lag = daysAgo * DAY;
  }

  get sales(): Sale[] {
    return this.chains.flatMap(({ sales }) => sales);
  }

  /** The truth: the subscriptions and non-consumables that they can use now. */
  activeProductIds(): string[] {
    this.catchUp();
    return this.chains
      .filter(
        (chain) =>
          (renews(chain) || chain.nextProduct.type === 'non-consumable') &&
          ['active', 'grace'].includes(chain.state),
      )
      .map((chain) => latestSale(chain).product.id);
  }

  /** The truth: the sales that stand refunded. */
  refundedSales(): Sale[] {
    return this.sales.filter(({ revocation, chain }) => revocation && !chain.isShared);
  }

  wait(days: number): void {
    this.lag = Math.max(this.lag - days * DAY, 0);
    this.catchUp();
  }

  /** Within a group that they subscribe to, this is a change of plan. A downgrade gives the sale that is running. */
  buy(
    productId: string,
    { appAccountToken, quantity }: { appAccountToken?: string; quantity?: number } = {},
  ): Sale {
    const product = this.books.product(productId);
    const at = this.eventTime();
    const terms = { purchasedAt: at, quantity: quantity ?? 1, ...(appAccountToken && { appAccountToken }) };
    if (product.type !== 'auto-renewable')
      return this.open(
        this.books.sell(undefined, product, { ...terms, expiresAt: undefined }),
        'ONE_TIME_CHARGE',
        at,
      );

    const chain = this.chains.find(
      (each) => renews(each) && !each.isShared && groupOf(each.nextProduct) === groupOf(product),
    );
    const running = chain?.state === 'active' ? latestSale(chain) : undefined;
    const rise = running ? (running.product.level ?? 1) - (product.level ?? 1) : 0;
    if (
      chain &&
      running &&
      (running.product === product ||
        rise < 0 ||
        (rise === 0 && lengthOf(product) !== lengthOf(running.product)))
    ) {
      Object.assign(chain, { nextProduct: product, autoRenew: true });
      this.tell(`DID_CHANGE_RENEWAL_PREF${running.product === product ? '' : '/DOWNGRADE'}`, running, at);
      return running;
    }

    if (running) this.books.change(running, { isUpgraded: true });
    const trialDays = chain ? undefined : product.trialDays;
    const sale = this.books.sell(chain, product, {
      ...terms,
      isTrial: Boolean(trialDays),
      expiresAt: at + (trialDays ? trialDays * DAY : lengthOf(product)),
    });
    this.cardWorks = true;
    return this.open(
      sale,
      running ? 'DID_CHANGE_RENEWAL_PREF/UPGRADE' : `SUBSCRIBED/${chain ? 'RESUBSCRIBE' : 'INITIAL_BUY'}`,
      at,
    );
  }

  setAutoRenew(isOn: boolean): void {
    const at = this.eventTime();
    for (const chain of this.ownSubscriptions().filter(
      ({ state, autoRenew }) => state === 'active' && autoRenew !== isOn,
    )) {
      chain.autoRenew = isOn;
      this.tell(
        `DID_CHANGE_RENEWAL_STATUS/AUTO_RENEW_${isOn ? 'ENABLED' : 'DISABLED'}`,
        latestSale(chain),
        at,
      );
    }
  }

  /** A card that fails makes the next renewal fail. One that works again recovers it at once. */
  setCard(works: boolean): void {
    const at = this.eventTime();
    this.cardWorks = works;
    for (const chain of this.ownSubscriptions().filter(
      ({ state }) => works && ['grace', 'retry'].includes(state),
    )) {
      // Within grace the billing date stays.
      const billedFrom = chain.state === 'grace' ? (latestSale(chain).expiresAt ?? at) : at;
      this.renew(
        chain,
        at,
        Math.max(billedFrom + lengthOf(chain.nextProduct), at + SECOND),
        'DID_RENEW/BILLING_RECOVERY',
      );
    }
  }

  requestRefund(sale: Sale): void {
    this.tell('CONSUMPTION_REQUEST', sale, this.eventTime());
  }

  declineRefund(sale: Sale): void {
    this.tell('REFUND_DECLINED', sale, this.eventTime());
  }

  refund(sale: Sale, percent = 100): void {
    this.revoke(sale, percent, this.eventTime());
  }

  reverseRefund(sale: Sale): void {
    const at = this.eventTime();
    this.books.change(sale, { revocation: null });
    if (sale === latestSale(sale.chain))
      sale.chain.state = at < (sale.expiresAt ?? Infinity) ? 'active' : 'expired';
    this.tell('REFUND_REVERSED', sale, at);
  }

  extend({ chain }: Sale, days: number): void {
    const at = this.eventTime();
    const sale = latestSale(chain);
    this.books.change(sale, { expiresAt: (sale.expiresAt ?? at) + days * DAY });
    this.tell('RENEWAL_EXTENDED', sale, at);
  }

  /** Gives the member's own transaction. It follows this customer's from now on. */
  share({ chain: source }: Sale, member: Customer): Sale {
    const at = this.eventTime();
    const { product, expiresAt } = latestSale(source);
    const sale = this.books.sell(undefined, product, { purchasedAt: at, expiresAt });
    sale.chain.isShared = true;
    this.family.push({ source, member, chain: sale.chain });
    return member.open(sale, expiresAt === undefined ? 'ONE_TIME_CHARGE' : 'SUBSCRIBED/INITIAL_BUY', at);
  }

  stopSharing(): void {
    const at = this.eventTime();
    for (const { member, chain } of this.family.splice(0)) member.revoke(latestSale(chain), 100, at);
  }

  /** A time to sign with: now for this customer, and after everything said of them before. */
  stamp(): number {
    this.catchUp();
    return (this.lastStamp = Math.max(this.books.now() - this.lag, this.lastStamp + 1));
  }

  /** Plays out the renewals, failures and expiries that have fallen due. */
  catchUp(): void {
    for (const chain of this.ownSubscriptions()) {
      for (let due = dueAt(chain); due <= this.books.now() - this.lag; due = dueAt(chain))
        this.fallDue(chain, due);
    }
  }

  private fallDue(chain: Chain, at: number): void {
    const end = (state: Chain['state'], expirationIntent: number, kind: string): void => {
      Object.assign(chain, { state, expirationIntent, autoRenew: state !== 'expired' });
      this.tell(kind, latestSale(chain), at);
    };
    const { graceDays = 16 } = this.books.options;
    if (chain.state === 'grace') end('retry', 2, 'GRACE_PERIOD_EXPIRED');
    else if (chain.state === 'retry') end('expired', 2, 'EXPIRED/BILLING_RETRY');
    else if (!chain.autoRenew) end('expired', 1, 'EXPIRED/VOLUNTARY');
    else if (this.cardWorks) this.renew(chain, at, at + lengthOf(chain.nextProduct), 'DID_RENEW');
    else if (graceDays === 0) end('retry', 2, 'DID_FAIL_TO_RENEW');
    else {
      chain.graceUntil = at + graceDays * DAY;
      end('grace', 2, 'DID_FAIL_TO_RENEW/GRACE_PERIOD');
    }
  }

  private renew(chain: Chain, purchasedAt: number, expiresAt: number, kind: string): void {
    this.tell(
      kind,
      this.books.sell(chain, chain.nextProduct, { purchasedAt, expiresAt, isRenewal: true }),
      purchasedAt,
    );
  }

  private revoke(sale: Sale, percent: number, at: number): void {
    this.books.change(sale, { revocation: { at, percent } });
    if (sale === latestSale(sale.chain))
      Object.assign(sale.chain, { state: 'revoked', autoRenew: false, graceUntil: undefined });
    this.tell(sale.chain.isShared ? 'REVOKE' : 'REFUND', sale, at);
  }

  private open(sale: Sale, kind: string, at: number): Sale {
    if (!this.chains.includes(sale.chain)) this.chains.push(sale.chain);
    this.tell(kind, sale, at);
    return sale;
  }

  private tell(kind: string, sale: Sale, at: number): void {
    this.lastStamp = Math.max(at, this.lastStamp + 1);
    this.books.tell(kind, this.lastStamp, { sale, customerName: this.name });
    if (sale === latestSale(sale.chain) && !/^(CONSUMPTION|REFUND_)/.test(kind))
      this.passOnToFamily(kind, sale, at);
  }

  private passOnToFamily(
    kind: string,
    { chain: source, product, purchasedAt, expiresAt, isRenewal }: Sale,
    at: number,
  ): void {
    for (const { member, chain } of this.family.filter(
      (share) => share.source === source && share.chain.state !== 'revoked',
    )) {
      const own = latestSale(chain);
      if (source.state === 'revoked') {
        member.revoke(own, 100, at);
        continue;
      }
      if (purchasedAt > own.purchasedAt) {
        this.books.change(own, { isUpgraded: kind.endsWith('/UPGRADE') });
        this.books.sell(chain, product, { purchasedAt, expiresAt, isRenewal });
      } else {
        this.books.change(own, { expiresAt });
      }
      const { state, autoRenew, nextProduct, graceUntil, expirationIntent } = source;
      Object.assign(chain, { state, autoRenew, nextProduct, graceUntil, expirationIntent });
      member.tell(kind, latestSale(chain), at);
    }
  }

  /** In whole seconds, as Apple's dates are. */
  private eventTime(): number {
    return Math.ceil(this.stamp() / SECOND) * SECOND;
  }

  private ownSubscriptions(): Chain[] {
    return this.chains.filter((chain) => renews(chain) && !chain.isShared);
  }
}

function dueAt(chain: Chain): number {
  const expiresAt = latestSale(chain).expiresAt ?? Infinity;
  return {
    active: expiresAt,
    grace: chain.graceUntil ?? expiresAt,
    retry: expiresAt + BILLING_RETRY,
    expired: Infinity,
    revoked: Infinity,
  }[chain.state];
}
