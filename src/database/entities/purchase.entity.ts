import type { Ownership, ProductType, PurchaseKey } from '../../facts/facts.js';
import {
  BUNDLE_ID,
  CODE,
  integer,
  optional,
  primary,
  PURCHASE_ID,
  type TableDefinition,
  text,
  time,
  USER_ID,
} from '../table.js';

export interface PurchaseRow extends PurchaseKey, Ownership {
  id: string;
  /** As Apple stated it, so that reads of entitlements can pass over consumables. */
  statedType: ProductType | null;
  createdAt: number;
  /** New with every write, so that locking the row always changes it and a Galera cluster sees the conflict. */
  writeId: string;
}

export const PURCHASES: TableDefinition<PurchaseRow> = {
  name: 'purchases',
  columns: {
    id: primary(PURCHASE_ID),
    bundleId: BUNDLE_ID,
    environment: CODE,
    originalTransactionId: CODE,
    statedType: optional(CODE),
    userId: optional(USER_ID),
    anchorUserId: optional(USER_ID),
    anchoredAt: optional(time),
    ownerSeenAt: optional(time),
    ownerChanges: integer,
    createdAt: time,
    writeId: text(36),
  },
  indices: [
    { name: 'purchases_by_user', columns: ['userId', 'id'] },
    { name: 'purchases_by_original_id', columns: ['originalTransactionId'] },
  ],
};
