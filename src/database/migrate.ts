import { type DataSource, MigrationExecutor, type QueryRunner } from 'typeorm';
import { MIGRATIONS } from './migrations/index.js';

const LOCK_NAME = "CONCAT('pippin ', MD5(DATABASE()))";
const LOCK_WAIT_SECONDS = 600;

/** Applies what is pending and gives the names. Replicas that start together take turns. */
export async function migrate(dataSource: DataSource): Promise<string[]> {
  const isShared = dataSource.options.type !== 'better-sqlite3';
  const runner = dataSource.createQueryRunner();
  try {
    if (isShared) await takeLock(runner);
    const executor = new MigrationExecutor(dataSource, runner);
    executor.transaction = 'each';
    await pendingMigrations(dataSource, runner);
    return (await executor.executePendingMigrations()).map(({ name }) => name);
  } finally {
    if (isShared) await runner.query(`SELECT RELEASE_LOCK(${LOCK_NAME})`).catch(() => undefined);
    await runner.release();
  }
}

async function takeLock(runner: QueryRunner): Promise<void> {
  const query = `SELECT GET_LOCK(${LOCK_NAME}, ${LOCK_WAIT_SECONDS}) AS taken`;
  const [row] = (await runner.query(query)) as { taken: unknown }[];
  if (Number(row?.taken) !== 1) throw new Error('another process has been migrating it for ten minutes');
}

/** Throws if the database has a migration that this version does not know. */
export async function pendingMigrations(dataSource: DataSource, runner?: QueryRunner): Promise<string[]> {
  const known = MIGRATIONS.map(({ name }) => name);
  const applied = (await new MigrationExecutor(dataSource, runner).getExecutedMigrations()).map(
    ({ name }) => name,
  );
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown)
    throw new Error(`it holds the migration ${unknown}, so it belongs to a newer Pippin or another program`);
  return known.filter((name) => !applied.includes(name));
}
