import { integer, optional, type TableDefinition, text, time } from '../table.js';

/** What makes a row an item of background work. */
export interface WorkState {
  /** When it is due. Null when there is nothing to do. */
  nextAttemptAt: number | null;
  /** Until then it is one replica's. If that one crashes, the lease runs out and another goes on. */
  leasedUntil: number | null;
  /** In a row. */
  failures: number;
  error: string | null;
}

export const NO_WORK: WorkState = { nextAttemptAt: null, leasedUntil: null, failures: 0, error: null };

export const WORK_COLUMNS: TableDefinition<WorkState>['columns'] = {
  nextAttemptAt: optional(time),
  leasedUntil: optional(time),
  failures: integer,
  error: optional(text(500)),
};
