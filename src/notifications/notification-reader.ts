import { Injectable } from '@nestjs/common';
import type { AuthenticNotification } from '../apple/notification.js';
import { PayloadError, type PayloadFault } from '../apple/payload-error.js';
import { SignedPayloads } from '../apple/signed-payloads.js';
import { isRecord } from '../common/collections.js';
import { Problem, type ProblemCode } from '../common/problem.js';

const PROBLEM_BY_FAULT: Record<PayloadFault, ProblemCode> = {
  malformed: 'malformed_notification',
  unreadable: 'malformed_notification',
  forged: 'notification_not_authentic',
  foreign: 'wrong_app',
};

@Injectable()
export class NotificationReader {
  constructor(private readonly payloads: SignedPayloads) {}

  /** Throws a Problem unless the body is a notification from Apple for one of our apps. */
  async authenticate(body: unknown): Promise<AuthenticNotification> {
    if (!isRecord(body) || typeof body.signedPayload !== 'string') {
      throw new Problem(
        'malformed_notification',
        'The body must be a JSON object with signedPayload as text.',
      );
    }
    try {
      return await this.payloads.notification(body.signedPayload);
    } catch (error) {
      throw error instanceof PayloadError ? new Problem(PROBLEM_BY_FAULT[error.fault], error.message) : error;
    }
  }
}
