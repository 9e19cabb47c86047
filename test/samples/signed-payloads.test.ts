import { randomUUID } from 'node:crypto';
import { BUNDLE_ID, edit, iso, trustedAuthority } from '../support/payloads.js';
import { appsOf, isoOrNull, SAMPLES, samplesOf } from '../support/samples.js';
import { expectProblem, useService } from '../support/service.js';

const TYPES = { 'Auto-Renewable Subscription': 'auto-renewable', Consumable: 'consumable' };

describe("under Apple's root alone", () => {
  const pippin = useService({ apps: appsOf(SAMPLES), apple: { extraRootFiles: [] } });

  async function expectStored({ facts, bundleId, environment }) {
    for (const originalTransactionId of facts.originalTransactionIds) {
      const purchase = await pippin.purchase({ originalTransactionId }, facts.purchaseDateMs);
      expect(purchase).toMatchObject({
        bundleId,
        environment,
        type: TYPES[facts.type],
        productId: facts.productId,
        status: 'active',
      });
      expect(
        purchase.transactions.find(({ transactionId }) => transactionId === facts.latestTransactionId),
      ).toMatchObject({
        productId: facts.productId,
        purchasedAt: iso(facts.purchaseDateMs),
        expiresAt: isoOrNull(facts.expiresDateMs),
        revokedAt: isoOrNull(facts.revocationDateMs),
        ownershipType: facts.inAppOwnershipType,
        appAccountToken: facts.appAccountToken ?? null,
        offerType: facts.offerType === 1 ? 'introductory' : null,
        price: facts.price ?? null,
        currency: facts.currency ?? null,
      });
    }
  }

  it.each(samplesOf('v2-notification'))('%s', async (_path, sample) => {
    const { signedPayload } = JSON.parse(sample.text);
    expectProblem(
      await pippin.deliver({ signedPayload: edit(signedPayload, { subtype: 'X' }) }),
      401,
      'notification_not_authentic',
    );
    const { status, body } = await pippin.deliver(sample.text);
    expect(status).toBe(200);
    expect(await pippin.get(`/admin/v1/notifications/${body.id}`)).toMatchObject({
      notificationUUID: sample.facts.notificationUUID,
      type: sample.facts.notificationType,
      subtype: sample.facts.subtype,
      signedAt: iso(sample.signedDateMs),
      bundleId: sample.bundleId,
      environment: sample.environment,
      state: sample.facts.transactionCount > 0 ? 'applied' : 'recorded',
    });
    await expectStored(sample);
  });

  it.each(samplesOf('signed-transaction'))('%s', async (_path, sample) => {
    expectProblem(
      await pippin.postReceipt('ann', edit(sample.text.trim(), { quantity: 2 })),
      422,
      'receipt_not_authentic',
    );
    const { body } = await pippin.postReceipt('ann', sample.text);
    expect(body.transactions).toMatchObject([
      { transactionId: sample.facts.latestTransactionId, outcome: 'unknown_product' },
    ]);
    await expectStored(sample);
  });
});

// Renewal info reaches a server only inside a notification, so the tests' root signs one around Apple's.
describe('renewal info', () => {
  const pippin = useService();

  it.each(samplesOf('signed-renewal-info'))(
    '%s',
    async (_path, { text, facts, environment, signedDateMs }) => {
      const signedPayload = await (
        await trustedAuthority()
      ).sign({
        notificationType: 'DID_CHANGE_RENEWAL_STATUS',
        notificationUUID: randomUUID(),
        signedDate: signedDateMs,
        data: { bundleId: BUNDLE_ID, environment, signedRenewalInfo: text.trim() },
      });
      expect((await pippin.deliver({ signedPayload })).body.state).toBe('applied');
      expect(await pippin.purchase(facts)).toMatchObject({
        productId: facts.productId,
        nextProductId: facts.autoRenewProductId,
        autoRenew: facts.autoRenewStatus === 1,
        expirationReason: facts.expirationIntent === 1 ? 'cancelled' : null,
      });
    },
  );
});
