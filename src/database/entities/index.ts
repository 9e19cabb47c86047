import { ACCOUNT_TOKENS } from './account-token.entity.js';
import { API_KEYS } from './api-key.entity.js';
import { NOTIFICATIONS } from './notification.entity.js';
import { OWNER_CHANGES } from './owner-change.entity.js';
import { PURCHASES } from './purchase.entity.js';
import { REFUNDS } from './refund.entity.js';
import { RENEWALS } from './renewal.entity.js';
import { TRANSACTIONS } from './transaction.entity.js';

export const TABLES = [
  PURCHASES,
  TRANSACTIONS,
  RENEWALS,
  OWNER_CHANGES,
  REFUNDS,
  NOTIFICATIONS,
  ACCOUNT_TOKENS,
  API_KEYS,
];
