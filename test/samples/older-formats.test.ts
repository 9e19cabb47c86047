import { ios6Receipt } from '../support/legacy.js';
import { appsOf, isoOrNull, SAMPLES, samplesOf } from '../support/samples.js';
import { expectProblem, Service } from '../support/service.js';
import { useStub } from '../support/stub-server.js';

const apple = useStub();
let pippin: Service;
afterEach(() => pippin.stop());

/** A database for each, since the samples share their placeholder ids. */
async function start(app = {}) {
  pippin = new Service();
  await pippin.start({
    apps: appsOf(SAMPLES, app),
    apple: { extraRootFiles: [], verifyReceiptUrls: apple.urls },
  });
}

async function expectFacts({ facts, bundleId, environment }) {
  const purchases = await pippin.all('/admin/v1/purchases');
  const periods = purchases.flatMap(({ transactions }) => transactions);
  const idsOf = ({ transactionId, aliases }) => [transactionId, ...aliases];
  const expiries = periods.flatMap(({ expiresAt }) => expiresAt ?? []).sort();
  expect({
    origins: [...new Set(purchases.map((purchase) => `${purchase.bundleId} ${purchase.environment}`))],
    originalTransactionIds: purchases.map(({ originalTransactionId }) => originalTransactionId).sort(),
    transactionCount: periods.flatMap(idsOf).length,
    productIds: [...new Set(periods.map(({ productId }) => productId))].sort(),
    maxExpiry: expiries.at(-1) ?? null,
    revoked: periods.filter(({ revokedAt }) => revokedAt).length,
  }).toEqual({
    origins:
      facts.transactionCount > 0
        ? [`${bundleId} ${environment === 'Sandbox' ? 'Sandbox' : 'Production'}`]
        : [],
    originalTransactionIds: facts.originalTransactionIds.toSorted(),
    transactionCount: facts.transactionCount,
    productIds: facts.productIds.toSorted(),
    maxExpiry: isoOrNull(facts.maxExpiresDateMs),
    revoked: facts.revokedTransactionCount,
  });
  if (facts.latestTransactionId === null) return;
  expect(periods.find((period) => idsOf(period).includes(facts.latestTransactionId))).toMatchObject({
    productId: facts.productId,
    purchasedAt: isoOrNull(facts.purchaseDateMs),
    expiresAt: isoOrNull(facts.expiresDateMs),
    revokedAt: isoOrNull(facts.revocationDateMs),
  });
  expect(periods.filter(({ upgraded }) => upgraded)).toHaveLength(facts.upgradedTransactionCount ?? 0);
  for (const renewal of facts.pendingRenewalInfo ?? []) {
    const purchase = purchases.find(
      ({ originalTransactionId }) => originalTransactionId === renewal.original_transaction_id,
    );
    if (purchase)
      expect(purchase).toMatchObject({
        autoRenew: renewal.auto_renew_status === '1',
        nextProductId: renewal.auto_renew_product_id,
      });
  }
}

it.each(samplesOf('app-receipt'))('%s', async (_path, sample) => {
  await start();
  const edited = Buffer.from(
    Buffer.from(sample.text, 'base64').toString('latin1').replace('Production', 'Productioo'),
    'latin1',
  );
  expectProblem(await pippin.postReceipt('ann', edited.toString('base64')), 422, 'receipt_not_authentic');
  expect((await pippin.postReceipt('ann', sample.text)).body.transactions).toHaveLength(
    sample.facts.transactionCount,
  );
  await expectFacts(sample);
});

const named = (kind, hasName) =>
  SAMPLES.filter((sample) => sample.path.startsWith(kind) && Boolean(sample.bundleId) === hasName).map(
    (sample) => [sample.path, sample],
  );

it.each(named('verify-receipt/', true))('%s', async (_path, sample) => {
  await start({ sharedSecret: 'test-shared-secret' });
  apple.respond = () => sample.text;
  expect((await pippin.postReceipt('ann', ios6Receipt(sample.bundleId))).body.transactions).toHaveLength(
    sample.facts.transactionCount,
  );
  await expectFacts(sample);
});

it.each(named('verify-receipt/', false))('%s is refused, having no bundle id', async (_path, sample) => {
  await start({ sharedSecret: 'test-shared-secret' });
  apple.respond = () => sample.text;
  expectProblem(await pippin.postReceipt('ann', ios6Receipt()), 422, 'wrong_app', /bundle id/);
});

it.each(named('v1-notifications/', true))('%s', async (_path, sample) => {
  await start({ sharedSecret: 'test-shared-secret' });
  const { body } = await pippin.deliver(sample.text);
  expect(await pippin.get(`/admin/v1/notifications/${body.id}`)).toMatchObject({
    state: 'applied',
    type: sample.facts.notificationType,
  });
  await expectFacts(sample);
});

it.each(named('v1-notifications/', false))('%s is refused, having no password', async (_path, sample) => {
  await start({ sharedSecret: 'test-shared-secret' });
  expectProblem(await pippin.deliver(sample.text), 401, 'notification_not_authentic', /no password/);
});
