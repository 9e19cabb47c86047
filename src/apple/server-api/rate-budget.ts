import { MINUTE, SECOND } from '../../common/time.js';

/** Apple counts by the hour, so a burst does no harm. */
const BURST = 10 * MINUTE;

/** A token bucket for one endpoint of one app and environment, in this process. */
export class RateBudget {
  /** The time up to which the allowance has been spent. */
  private spentUntil = -Infinity;
  private blockedUntil = -Infinity;

  constructor(private readonly perSecond: number) {}

  /** Takes one request from the budget, or gives the time at which there will be one. */
  take(now: number): number | null {
    if (now < this.blockedUntil) return this.blockedUntil;
    const spentUntil = Math.max(this.spentUntil, now - BURST) + SECOND / this.perSecond;
    // A minute on, so that waiting work comes back in batches.
    if (spentUntil > now) return Math.ceil(spentUntil) + MINUTE;
    this.spentUntil = spentUntil;
    return null;
  }

  blockUntil(time: number): void {
    this.blockedUntil = time;
  }
}
