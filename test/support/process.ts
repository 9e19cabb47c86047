import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';

/** Runs the built command, with nothing of the test's own environment but PATH. */
export function runPippin(args, env = {}, cwd = process.cwd(), main = resolve('dist/main.js')) {
  const child = spawn(process.execPath, [main, ...args], {
    cwd,
    env: { PATH: process.env.PATH, ...env },
  });
  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  child.stderr.on('data', (chunk) => (output += chunk));
  const ended = once(child, 'close').then(([code]) => ({ code, output }));

  const waitFor = (pattern) =>
    new Promise<RegExpExecArray>((found, reject) => {
      const look = () => {
        const match = pattern.exec(output);
        if (match) found(match);
      };
      child.stdout.on('data', look);
      look();
      void ended.then(() => reject(new Error(`It ended before printing ${pattern}:\n${output}`)));
    });

  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };
  return { ended, waitFor, stop, url: async () => (await waitFor(/http:\/\/127\.0\.0\.1:\d+(?=\D)/))[0] };
}
