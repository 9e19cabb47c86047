import { Matches } from 'class-validator';
import { Amounts, Choice, EXAMPLE, Field, List } from '../http/api-fields.js';
import { OptionalTextInput } from '../http/input-fields.js';
import { EntitlementDto } from '../subscriptions/entitlements.dto.js';
import { type Outcome, OUTCOMES } from './outcome-rules.js';

export class PostReceiptDto {
  @Field(
    "A StoreKit 2 transaction's `jwsRepresentation`.",
    'eyJhbGciOiJFUzI1NiIsIng1YyI6WyLigKYiXX0.eyJ0cmFuc2FjdGlvbklkIjoi4oCmIn0.c2ln',
  )
  @Matches(/\S/, { message: 'must be text that is not empty' })
  receipt!: string;

  @OptionalTextInput('If given, the receipt must be from this app.', EXAMPLE.bundleId)
  bundleId?: string;

  @OptionalTextInput(
    'The transaction that the app is waiting to finish. It proves nothing by itself.',
    EXAMPLE.transactionId,
  )
  transactionId?: string;
}

export class TransactionOutcomeDto {
  @Field('The id in the receipt.', EXAMPLE.transactionId)
  transactionId!: string;

  @Field('The purchase that it belongs to.', EXAMPLE.originalTransactionId)
  originalTransactionId!: string;

  @Field('The product.', EXAMPLE.productId)
  productId!: string;

  @Choice(
    'What it did for this user. Whichever it is, the transaction is stored and can be finished.',
    OUTCOMES,
  )
  outcome!: Outcome;
}

export class ReceiptResultDto {
  @List('The transactions that the receipt proves. Finish these, and no others.', TransactionOutcomeDto)
  transactions!: TransactionOutcomeDto[];

  @List("The user's entitlements afterwards.", EntitlementDto)
  entitlements!: EntitlementDto[];

  @Amounts("The user's credits afterwards.")
  balances!: Record<string, number>;
}
