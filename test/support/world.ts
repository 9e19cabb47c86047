import { Simulator } from '../../src/simulator/index.js';
import { APP_APPLE_ID, BUNDLE_ID, day, newUser, trustedAuthority } from './payloads.js';
import { PRODUCTS, Service } from './service.js';

/** Pippin and a simulated App Store, on the store's clock. */
export class World {
  apple: Simulator;
  pippin = new Service();
  settings: any;

  async start({ store = {}, app = {}, apple = {}, ...settings }: any = {}) {
    const authority = await trustedAuthority();
    this.apple = await Simulator.start({
      bundleId: BUNDLE_ID,
      appAppleId: APP_APPLE_ID,
      products: PRODUCTS,
      startAt: day(10),
      authority,
      ...store,
    });
    const given = this.apple.writeSettings(this.pippin.folder.path);
    this.settings = {
      apps: [{ ...given.app, products: PRODUCTS, ...app }],
      apple: { ...given.apple, ...apple },
      ...settings,
    };
    this.pippin.clock = this.apple;
    await this.pippin.start(this.settings);
    this.apple.notificationUrl = `${this.pippin.url}/v1/apple/notifications`;
    return this;
  }

  async stop() {
    await this.pippin.stop();
    await this.apple.close();
  }

  /** A new user buys with their token. Nothing has reached Pippin yet. */
  async pay(productId = 'pro.monthly', user = newUser()) {
    const customer = this.apple.customer(user);
    const sale = customer.buy(productId, { appAccountToken: await this.pippin.token(user) });
    return { user, customer, sale, key: { originalTransactionId: sale.chain.originalTransactionId } };
  }

  /** The same, and Apple's notification arrives. */
  async buy(productId?, user?) {
    const bought = await this.pay(productId, user);
    await this.apple.deliver();
    return bought;
  }

  calls(pattern) {
    return this.apple.requests.filter((line) => pattern.test(line));
  }
}

/** A new one for each test. */
export function useWorlds() {
  let worlds: World[] = [];
  afterEach(async () => {
    for (const world of worlds) await world.stop();
    worlds = [];
  });
  return (options?) => {
    worlds.push(new World());
    return worlds.at(-1).start(options);
  };
}
