/** Change these at any time. Shares are from 0 to 1. */
export interface Faults {
  /** The share of notifications that never arrive. They are in the history all the same. */
  drop: number;
  /** The share that is held back until a later `deliver`. */
  delay: number;
  /** The share that arrives twice. */
  repeat: number;
  shuffle: boolean;
  /** The share of Server API calls that get 429. */
  rateLimit: number;
  /** `outage` answers with an HTML page, and `hang` never answers. */
  service: 'up' | 'outage' | 'hang';
  /** Production answers 401, as it does until an app's first release. */
  isUnreleased: boolean;
}

export function noFaults(): Faults {
  return { drop: 0, delay: 0, repeat: 0, shuffle: false, rateLimit: 0, service: 'up', isUnreleased: false };
}
