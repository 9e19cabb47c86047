// Runs a command with TEST_DATABASE_URL set to a MariaDB of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { MariaDb } from './mariadb.js';

// Defaults that Pippin must not depend on.
const server = await MariaDb.create([
  '--default-time-zone=+08:00',
  '--sql-mode=NO_BACKSLASH_ESCAPES',
  '--character-set-server=latin1',
]);
try {
  await server.start();
  const [command, ...commandArguments] = process.argv.slice(2);
  const child = spawn(command, commandArguments, {
    stdio: 'inherit',
    env: { ...process.env, TEST_DATABASE_URL: server.url },
  });
  process.exitCode = (await once(child, 'exit'))[0] ?? 1;
} finally {
  await server.remove();
}
