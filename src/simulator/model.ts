// The App Store's own books. They are kept as a state machine, and share nothing with Pippin's access rules.

export type Environment = 'Production' | 'Sandbox';

export interface SimulatedProduct {
  id: string;
  type: 'auto-renewable' | 'non-renewing' | 'non-consumable' | 'consumable';
  group?: string | null;
  /** 1 is the highest, and the default. */
  level?: number | null;
  /** The length of an auto-renewable period. 30 by default. */
  days?: number;
  trialDays?: number;
  /** Milliunits of USD. 4990 by default. */
  price?: number;
}

export interface Sale {
  transactionId: string;
  webOrderLineItemId: string | undefined;
  /** As on the invoice. */
  orderId: string;
  chain: Chain;
  product: SimulatedProduct;
  purchasedAt: number;
  expiresAt: number | undefined;
  quantity: number;
  price: number;
  isRenewal: boolean;
  isTrial: boolean;
  isUpgraded: boolean;
  appAccountToken: string | undefined;
  /** `percent` is below 100 for a prorated refund. */
  revocation: { at: number; percent: number } | null;
  /** Rises whenever the sale changes. Apple's history is in this order. */
  revision: number;
}

export type ChainState = 'active' | 'grace' | 'retry' | 'expired' | 'revoked';

/** Everything under one original transaction id. */
export interface Chain {
  originalTransactionId: string;
  sales: Sale[];
  state: ChainState;
  autoRenew: boolean;
  nextProduct: SimulatedProduct;
  graceUntil: number | undefined;
  expirationIntent: number | undefined;
  /** Through Family Sharing. */
  isShared: boolean;
}

/** Something that Apple tells the server, with the books as they stood then. */
export interface Notice {
  uuid: string;
  at: number;
  type: string;
  subtype: string | undefined;
  /** A copy, whose `chain` is a copy too. Missing for a test or a summary. */
  sale?: Sale;
  summary?: object;
  customerName?: string;
}

export function latestSale({ sales }: Chain): Sale {
  const sale = sales.at(-1);
  if (!sale) throw new Error('A chain always has a sale.');
  return sale;
}

export function renews(chain: Chain): boolean {
  return chain.nextProduct.type === 'auto-renewable';
}

/** The sale and its chain as they stand, safe from later changes. */
export function copyOf(sale: Sale): Sale {
  const chain = { ...sale.chain };
  chain.sales = sale.chain.sales.map((each) => ({ ...each, chain }));
  return chain.sales[sale.chain.sales.indexOf(sale)] ?? { ...sale, chain };
}
