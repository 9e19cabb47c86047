import { SECOND } from '../common/time.js';

/** Under the 30 s that Kubernetes and the Compose file allow before they kill the process. */
const SHUTDOWN_LIMIT = 25 * SECOND;

/** Resolves on SIGINT or SIGTERM. Later signals are ignored: under npm, one Ctrl-C arrives twice. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      setTimeout(() => {
        process.stderr.write('pippin: work in flight did not finish in time.\n');
        process.exit(1);
      }, SHUTDOWN_LIMIT).unref();
      resolve();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
}
