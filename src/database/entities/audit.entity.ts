import { CODE, json, optional, primary, type TableDefinition, text, time, USER_ID } from '../table.js';

/** Who is doing what, and why. */
export interface StaffAction {
  /** The name of the API key, or the command. */
  actor: string;
  action: string;
  reason: string | null;
  /** The user whom it concerns. */
  userId: string | null;
  /** The rest of the request. */
  details: Record<string, unknown>;
  createdAt: number;
}

export interface AuditRow extends StaffAction {
  id: string;
}

export const AUDIT_LOG: TableDefinition<AuditRow> = {
  name: 'audit_log',
  columns: {
    id: primary(text(36)),
    actor: text(255),
    action: CODE,
    reason: optional(text(1000)),
    userId: optional(USER_ID),
    details: json,
    createdAt: time,
  },
  indices: [
    { name: 'audit_log_by_user', columns: ['userId', 'id'] },
    { name: 'audit_log_by_actor', columns: ['actor', 'id'] },
  ],
};
