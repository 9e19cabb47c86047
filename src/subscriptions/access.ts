import type { Status } from '../facts/facts.js';
import type { Period } from '../facts/periods.js';

/** What one period gives at an instant, and why. */
export interface Access {
  status: Status;
  period: Period;
  /** When access ends or ended. Null if it lasts, or if Apple gave no date. */
  endsAt: number | null;
  reason: string;
}

export function isActive({ status }: { status: Status }): boolean {
  return status === 'active' || status === 'grace_period';
}
