/**
 * - `malformed`: not the format that it should be.
 * - `forged`: not provably from Apple.
 * - `foreign`: from Apple, but for another app.
 * - `unreadable`: from Apple, with content that this version cannot turn into facts.
 */
export type PayloadFault = 'malformed' | 'forged' | 'foreign' | 'unreadable';

/** Why a payload is refused. Each way in decides what that means to its caller. */
export class PayloadError extends Error {
  constructor(
    readonly fault: PayloadFault,
    message: string,
  ) {
    super(message);
  }
}
