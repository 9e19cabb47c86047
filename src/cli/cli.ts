import { Command } from 'commander';
import { messageOf } from '../common/problem.js';
import { VERSION } from '../common/version.js';

const VARIABLES = `
Environment:
  PIPPIN_CONFIG   the settings file (pippin.yaml)
  DATABASE_URL    sqlite:PATH or mysql://user:password@host:port/database (sqlite:data/pippin.db)
  HOST, PORT      where to listen (127.0.0.1, 3000)
  ADMIN_API_KEY   a first key with the admin role, of at least 32 characters
  LOG_LEVEL       debug, info, warn, error or silent (info)`;

// Each command is loaded when it is run, so that `serve` never loads the simulator and `--help` is quick.
export async function runCli(argv: string[]): Promise<void> {
  const program = new Command('pippin')
    .description('A self-hosted backend for Apple in-app purchases')
    .version(VERSION);

  program
    .command('serve')
    .description('apply pending migrations and listen')
    .addHelpText('after', VARIABLES)
    .action(async () => (await import('./serve.js')).serve());

  program
    .command('demo')
    .description('run on loopback with made-up customers and a throwaway database')
    .addHelpText('after', '\nOf the environment, only PORT and LOG_LEVEL count.')
    .action(async () => (await import('./demo.js')).demo());

  try {
    await program.parseAsync(argv);
  } catch (error) {
    const isPortTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    process.stderr.write(`pippin: ${messageOf(error)}${isPortTaken ? '. Set PORT to a free one.' : ''}\n`);
    process.exitCode = 1;
  }
}
