import { signAppReceipt } from '../../src/simulator/app-receipt.js';
import { Authority } from '../../src/simulator/authority.js';
import { BUNDLE_ID, day, trustedAuthority } from './payloads.js';

// The older formats, made from the same transactions as the signed ones.

export const SECRET = 'test-shared-secret-4f1c';

const TYPES = {
  'Non-Consumable': 0n,
  Consumable: 1n,
  'Non-Renewing Subscription': 2n,
  'Auto-Renewable Subscription': 3n,
};

export const rsaAuthority = async (options: any = {}) =>
  Authority.create({
    root: (await trustedAuthority()).root,
    ...options,
    leaf: { key: 'RSA', ...options.leaf },
  });
let shared: Promise<Authority>;

export async function appReceipt(transactions, createdAt = day(10), { authority, digest, app }: any = {}) {
  const date = (time) => (time === undefined ? undefined : new Date(time));
  const purchases = transactions.map((row) => ({
    1701: BigInt(row.quantity),
    1702: row.productId,
    1703: row.transactionId,
    1704: date(row.purchaseDate),
    1705: row.originalTransactionId,
    1707: TYPES[row.type],
    1708: date(row.expiresDate),
    1711: BigInt(row.webOrderLineItemId ?? 0),
    1712: date(row.revocationDate),
    9999: 'unknown',
  }));
  const type = transactions[0]?.environment === 'Sandbox' ? 'ProductionSandbox' : 'Production';
  return signAppReceipt(
    authority ?? (await (shared ??= rsaAuthority())),
    { 0: type, 2: BUNDLE_ID, 12: new Date(createdAt), ...app },
    purchases,
    digest,
  );
}

export const gmt = (time) => `${new Date(time).toISOString().slice(0, 19).replace('T', ' ')} Etc/GMT`;
const dates = (name, time) => (time === undefined ? {} : { [name]: gmt(time), [`${name}_ms`]: String(time) });

export function row(transaction, more = {}): any {
  return {
    transaction_id: transaction.transactionId,
    original_transaction_id: transaction.originalTransactionId,
    web_order_line_item_id: transaction.webOrderLineItemId,
    product_id: transaction.productId,
    quantity: String(transaction.quantity),
    app_account_token: transaction.appAccountToken,
    is_upgraded: transaction.isUpgraded && 'true',
    cancellation_reason: transaction.revocationReason?.toString(),
    ...dates('purchase_date', transaction.purchaseDate),
    ...dates('expires_date', transaction.expiresDate),
    ...dates('cancellation_date', transaction.revocationDate),
    ...more,
  };
}

/** As iOS 6 has it: the bundle id in the row, and milliseconds in `expires_date`. */
export const flatRow = (transaction, more = {}) =>
  row(transaction, {
    bid: transaction.bundleId,
    expires_date: transaction.expiresDate?.toString(),
    expires_date_ms: undefined,
    ...more,
  });

export function pending({ originalTransactionId, productId }, renewal: any = {}) {
  return {
    original_transaction_id: originalTransactionId,
    product_id: productId,
    auto_renew_product_id: renewal.autoRenewProductId ?? productId,
    auto_renew_status: String(renewal.autoRenewStatus ?? 1),
    expiration_intent: renewal.expirationIntent?.toString(),
    is_in_billing_retry_period: renewal.isInBillingRetryPeriod && '1',
    ...dates('grace_period_expires_date', renewal.gracePeriodExpiresDate),
  };
}

export function v1(type, transactions, renewal = {}, more = {}): any {
  const last = transactions.at(-1);
  return {
    notification_type: type,
    password: SECRET,
    bid: BUNDLE_ID,
    environment: 'PROD',
    unified_receipt: {
      status: 0,
      environment: 'Production',
      latest_receipt_info: transactions.map((each) => row(each)),
      pending_renewal_info: last.expiresDate ? [pending(last, renewal)] : [],
    },
    ...more,
  };
}

export function answer(inApp, latest = [], more: any = {}) {
  return {
    status: 0,
    environment: 'Production',
    latest_receipt_info: latest.map((each) => row(each)),
    ...more,
    receipt: {
      bundle_id: BUNDLE_ID,
      in_app: inApp.map((each) => row(each)),
      ...dates('request_date', day(10)),
      ...more.receipt,
    },
  };
}

let serial = 0;
export function ios6Receipt(bundleId = BUNDLE_ID) {
  const info = Buffer.from(`{\n\t"bid" = "${bundleId}";\n\t"serial" = "${serial++}";\n}`).toString('base64');
  return Buffer.from(`{\n\t"signature" = "c2ln";\n\t"purchase-info" = "${info}";\n}`).toString('base64');
}
