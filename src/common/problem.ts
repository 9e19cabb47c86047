/** Every error that a caller can get. The codes are part of the API and never change. */
export const PROBLEMS = {
  invalid_request: { status: 400, title: 'The request is not valid' },
  malformed_notification: { status: 400, title: 'The body is not an App Store notification' },
  unauthenticated: { status: 401, title: 'Credentials are missing or not valid' },
  notification_not_authentic: { status: 401, title: 'The notification did not come from Apple' },
  forbidden: { status: 403, title: 'These credentials do not allow this' },
  not_found: { status: 404, title: 'Nothing was found' },
  ambiguous_purchase: { status: 409, title: 'Several purchases have this original transaction id' },
  purchase_not_transferable: { status: 409, title: 'This purchase cannot change owner' },
  payload_too_large: { status: 413, title: 'The body is too large' },
  unsupported_media_type: { status: 415, title: 'The content type is not supported' },
  malformed_receipt: { status: 422, title: 'The receipt cannot be read' },
  receipt_not_authentic: { status: 422, title: 'The receipt was not signed by Apple' },
  wrong_app: { status: 422, title: 'This belongs to another app' },
  internal_error: { status: 500, title: 'Pippin failed to handle the request' },
  database_unavailable: { status: 503, title: 'The database is unavailable' },
  user_keys_unavailable: { status: 503, title: 'The keys that check user tokens are unavailable' },
} as const;

export type ProblemCode = keyof typeof PROBLEMS;

/** An error whose message is safe to show to the caller. */
export class Problem extends Error {
  constructor(
    readonly code: ProblemCode,
    detail: string,
    options?: ErrorOptions,
  ) {
    super(detail, options);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
