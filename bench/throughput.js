import { Environment, SignedDataVerifier } from '@apple/app-store-server-library';
import { APP, DAY } from './rig.js';
import { describeLatency, load, median, rawRequest, report, reportMemory, ROUNDS } from './tools.js';

const USERS = 4000;
const READS = 20_000;

async function appleRate(rig, signedPayloads) {
  const verifier = new SignedDataVerifier(
    [rig.authority.root.der],
    false,
    Environment.PRODUCTION,
    APP.bundleId,
    APP.appAppleId,
  );
  const startedAt = performance.now();
  for (const signedPayload of signedPayloads) {
    const { data } = await verifier.verifyAndDecodeNotification(signedPayload);
    await verifier.verifyAndDecodeTransaction(data.signedTransactionInfo);
    await verifier.verifyAndDecodeRenewalInfo(data.signedRenewalInfo);
  }
  return (signedPayloads.length * 1000) / (performance.now() - startedAt);
}

/** Each round renews every user once, so each notification is new, changes an entitlement and makes an event. */
export async function throughput(rig) {
  const env = await rig.database('throughput');
  const pippin = await rig.serve(env);
  const { key } = await pippin.call('POST', '/admin/v1/api-keys', { name: 'Bench', role: 'backend' });
  const users = Array.from({ length: USERS }, (_, index) => `user-${index}`);
  await load(
    pippin.url,
    users.map((user) => rawRequest(`/v1/users/${user}/account-token`, key)),
  );
  // Periods of an hour's age each, so that all of them are running and none is in the future.
  const start = Date.now() - DAY;
  let periods = (await pippin.sql('SELECT token FROM account_tokens')).map(({ token }) =>
    rig.period(token, start),
  );
  await load(pippin.url, await rig.notifications(periods));

  const memoryFrom = pippin.samples.length;
  const [ingests, baselines] = [[], []];
  for (let round = 1; round <= ROUNDS; round++) {
    periods = periods.map((previous) =>
      rig.period(previous.appAccountToken, start + (round * DAY) / 24, previous),
    );
    baselines.push(
      await appleRate(
        rig,
        await Promise.all(periods.slice(0, 200).map((period) => rig.signedPayload(period))),
      ),
    );
    ingests.push(await load(pippin.url, await rig.notifications(periods)));
  }
  const [{ events }] = await pippin.sql('SELECT COUNT(*) AS events FROM events');
  if (events !== USERS * (ROUNDS + 1))
    throw new Error(`${events} events for ${USERS * (ROUNDS + 1)} notifications.`);

  const [rate, baseline] = [median(ingests.map((round) => round.rate)), median(baselines)];
  report('Size of a notification', `${(await rig.signedPayload(periods[0])).length} bytes`);
  report("Apple's library, verifying only", `${baseline.toFixed(0)} a second`);
  report(
    'Notifications verified and committed',
    `${rate.toFixed(0)} a second, ${(rate / baseline).toFixed(1)} times`,
    { isMet: rate >= 4 * baseline, text: '4 times' },
  );
  report('  latency, p50 / p95 / p99', describeLatency(ingests));
  await reportStorage(pippin, events);

  const bare = await rig.serve(env, ['bench/bare-server.js']);
  const reading = (pathOf, bearer) =>
    Array.from({ length: READS }, (_, index) => rawRequest(pathOf(users[(index * 7919) % USERS]), bearer));
  const [ours, theirs] = [
    reading((user) => `/v1/users/${user}/entitlements`, key),
    reading((user) => `/rows/${user}`),
  ];
  const [reads, bareReads] = [[], []];
  for (let round = 0; round <= ROUNDS; round++) {
    bareReads.push(await load(bare.url, theirs));
    reads.push(await load(pippin.url, ours));
  }
  // The first round warms both up.
  const [readRate, bareRate] = [reads, bareReads].map((rounds) =>
    median(rounds.slice(1).map((round) => round.rate)),
  );
  report('A bare route that reads one row', `${bareRate.toFixed(0)} a second`);
  report(
    'Entitlement reads with a backend key',
    `${readRate.toFixed(0)} a second, ${(readRate / bareRate).toFixed(2)} times`,
    { isMet: readRate >= bareRate / 2, text: '0.5 times' },
  );
  report('  latency, p50 / p95 / p99', describeLatency(reads.slice(1)));
  reportMemory('Under that load', pippin.samples.slice(memoryFrom));
  await Promise.all([pippin.stop(), bare.stop()]);
}

async function reportStorage(pippin, notifications) {
  const tables = (await pippin.sql('SHOW TABLES')).flatMap(Object.values);
  await pippin.sql(`ANALYZE TABLE ${tables.join()}`);
  const sizes = await pippin.sql(
    'SELECT table_name AS name, data_length + index_length AS bytes FROM information_schema.tables WHERE table_schema = DATABASE()',
  );
  const each = (isCounted) =>
    (
      sizes.filter(({ name }) => isCounted(name)).reduce((sum, { bytes }) => sum + Number(bytes), 0) /
      notifications
    ).toFixed(0);
  const parts = [
    each((name) => name === 'notification_bodies'),
    each((name) => name === 'events'),
    each((name) => !['notification_bodies', 'events'].includes(name)),
  ];
  report('  stored for each: raw body / event / facts and the rest', `${parts.join(' / ')} bytes`);
}
