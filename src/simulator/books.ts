import { randomUUID } from 'node:crypto';
import {
  type Chain,
  copyOf,
  type Environment,
  type Notice,
  type Sale,
  type SimulatedProduct,
} from './model.js';

export interface StoreOptions {
  bundleId: string;
  products: SimulatedProduct[];
  /** Production by default. */
  environment?: Environment;
  appAppleId?: number;
  /** The billing grace period. 16 by default, and 0 for none. */
  graceDays?: number;
  /** Stops the clock at this time, in UNIX milliseconds, until `advance` moves it. By default it follows the real one. */
  startAt?: number;
}

/** What all customers of one simulated store share: the clock, the ids, and the record of what was told. */
export class Books {
  readonly environment: Environment;
  readonly appAppleId: number;
  readonly notices: Notice[] = [];
  offset = 0;
  private lastId = 2_000_000_000_000_000n;
  private lastLineItemId = 2_000_000_900_000_000n;
  private lastRevision = 0;

  constructor(
    readonly options: StoreOptions,
    private readonly realNow: () => number,
  ) {
    this.environment = options.environment ?? 'Production';
    this.appAppleId = options.appAppleId ?? 1234567890;
  }

  now(): number {
    return (this.options.startAt ?? this.realNow()) + this.offset;
  }

  product(id: string): SimulatedProduct {
    const product = this.options.products.find((candidate) => candidate.id === id);
    if (!product) throw new Error(`The simulated store does not sell ${id}.`);
    return product;
  }

  /** Adds a sale to the chain, or to a new one. */
  sell(
    chain: Chain | undefined,
    product: SimulatedProduct,
    terms: Pick<Sale, 'purchasedAt' | 'expiresAt'> & Partial<Sale>,
  ): Sale {
    const transactionId = String(++this.lastId);
    const owner: Chain = chain ?? {
      originalTransactionId: transactionId,
      sales: [],
      state: 'active',
      autoRenew: true,
      nextProduct: product,
      graceUntil: undefined,
      expirationIntent: undefined,
      isShared: false,
    };
    const quantity = terms.quantity ?? 1;
    const sale: Sale = {
      transactionId,
      chain: owner,
      product,
      quantity,
      orderId: `MDEMO${transactionId.slice(-5)}`,
      revision: ++this.lastRevision,
      price: terms.isTrial ? 0 : (product.price ?? 4990) * quantity,
      isRenewal: false,
      isTrial: false,
      isUpgraded: false,
      revocation: null,
      webOrderLineItemId: terms.expiresAt === undefined ? undefined : String(++this.lastLineItemId),
      appAccountToken: owner.sales.at(-1)?.appAccountToken,
      ...terms,
    };
    owner.sales.push(sale);
    Object.assign(owner, {
      state: 'active',
      autoRenew: true,
      nextProduct: product,
      graceUntil: undefined,
      expirationIntent: undefined,
    });
    return sale;
  }

  change(sale: Sale, changes: Partial<Sale>): void {
    Object.assign(sale, changes, { revision: ++this.lastRevision });
  }

  /** `kind` is TYPE or TYPE/SUBTYPE. */
  tell(kind: string, at: number, about: Pick<Notice, 'sale' | 'summary' | 'customerName'> = {}): Notice {
    const [type = '', subtype] = kind.split('/');
    const notice = {
      ...about,
      uuid: randomUUID(),
      at,
      type,
      subtype,
      sale: about.sale && copyOf(about.sale),
    };
    this.notices.push(notice);
    return notice;
  }
}
