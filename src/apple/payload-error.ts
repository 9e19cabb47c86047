import { Problem, type ProblemCode } from '../common/problem.js';

/**
 * - `malformed`: not the format that it should be.
 * - `oversized`, `excessive`: past the limit of size, or of nesting.
 * - `forged`: not provably from Apple.
 * - `foreign`: from Apple, but for another app.
 * - `unreadable`: from Apple, with content that this version cannot turn into facts.
 */
export type PayloadFault = 'malformed' | 'oversized' | 'excessive' | 'forged' | 'foreign' | 'unreadable';

/** Why a payload is refused. The message is safe to show. */
export class PayloadError extends Error {
  constructor(
    readonly fault: PayloadFault,
    message: string,
  ) {
    super(message);
  }
}

/** What a refusal means to the caller, which depends on the way in. Other errors pass through. */
export function asProblem(error: unknown, way: 'receipt' | 'notification'): unknown {
  if (!(error instanceof PayloadError)) return error;
  const codes: Record<PayloadFault, ProblemCode> = {
    malformed: `malformed_${way}`,
    unreadable: `malformed_${way}`,
    oversized: 'payload_too_large',
    excessive: 'invalid_request',
    forged: `${way}_not_authentic`,
    foreign: 'wrong_app',
  };
  return new Problem(codes[error.fault], error.message);
}

/** For a column that staff read. Other errors' text may hold anything. */
export function describeFailure(error: unknown): string {
  const isSafeToShow = error instanceof PayloadError || error instanceof Problem;
  return isSafeToShow ? error.message.slice(0, 500) : 'An internal error. The log has the cause.';
}
