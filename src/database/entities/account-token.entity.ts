import { primary, type TableDefinition, text, time, USER_ID } from '../table.js';

export interface AccountTokenRow {
  userId: string;
  /** A UUID in lower case. */
  token: string;
  createdAt: number;
}

export const ACCOUNT_TOKENS: TableDefinition<AccountTokenRow> = {
  name: 'account_tokens',
  columns: { userId: primary(USER_ID), token: text(36), createdAt: time },
  indices: [{ name: 'account_tokens_by_token', columns: ['token'], unique: true }],
};
