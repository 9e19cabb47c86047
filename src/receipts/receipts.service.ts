import { Injectable } from '@nestjs/common';
import { PayloadError, type PayloadFault } from '../apple/payload-error.js';
import { SignedPayloads } from '../apple/signed-payloads.js';
import { Catalog } from '../catalog/catalog.js';
import { Problem, type ProblemCode } from '../common/problem.js';
import { BalancesService } from '../credits/balances.service.js';
import { Database } from '../database/database.js';
import { type PurchaseFacts, purchaseIdOf } from '../facts/facts.js';
import { type PurchaseChange, PurchaseWriter } from '../purchases/purchase-writer.js';
import { EntitlementsService } from '../subscriptions/entitlements.service.js';
import { outcomesOf } from './outcome-rules.js';
import type { PostReceiptDto, ReceiptResultDto, TransactionOutcomeDto } from './receipt.dto.js';

const PROBLEM_BY_FAULT: Record<PayloadFault, ProblemCode> = {
  malformed: 'malformed_receipt',
  unreadable: 'malformed_receipt',
  forged: 'receipt_not_authentic',
  foreign: 'wrong_app',
};

@Injectable()
export class ReceiptsService {
  constructor(
    private readonly payloads: SignedPayloads,
    private readonly database: Database,
    private readonly writer: PurchaseWriter,
    private readonly catalog: Catalog,
    private readonly entitlements: EntitlementsService,
    private readonly balances: BalancesService,
  ) {}

  async post(userId: string, request: PostReceiptDto): Promise<ReceiptResultDto> {
    const facts = await this.verify(request);
    return this.database.write(async (unit) => ({
      transactions: this.outcomes(userId, facts, await this.writer.apply(unit, facts, userId)),
      entitlements: (await this.entitlements.within(unit, userId)).entitlements,
      balances: await this.balances.within(unit, userId),
    }));
  }

  private async verify({ receipt, bundleId }: PostReceiptDto): Promise<PurchaseFacts[]> {
    try {
      const facts = await this.payloads.transaction(receipt.trim());
      if (bundleId && bundleId !== facts.bundleId) {
        throw new Problem(
          'wrong_app',
          `The receipt is from ${facts.bundleId}, and bundleId names another app.`,
        );
      }
      return [facts];
    } catch (error) {
      throw error instanceof PayloadError ? new Problem(PROBLEM_BY_FAULT[error.fault], error.message) : error;
    }
  }

  private outcomes(
    userId: string,
    facts: PurchaseFacts[],
    changes: PurchaseChange[],
  ): TransactionOutcomeDto[] {
    const outcomes = new Map(
      changes.map(({ before, after }) => [
        after.id,
        outcomesOf({ before, after, userId, isSandboxBarred: !this.catalog.mayUse(userId, after) }),
      ]),
    );
    return facts.flatMap((purchase) =>
      purchase.transactions.flatMap(({ transactionId, productId }) => {
        const outcome = outcomes.get(purchaseIdOf(purchase))?.get(transactionId);
        return outcome
          ? [{ transactionId, originalTransactionId: purchase.originalTransactionId, productId, outcome }]
          : [];
      }),
    );
  }
}
