import { type QueryRunner, Table, type TableColumnOptions } from 'typeorm';

// Released migrations depend on this file, so what it builds from a given description must never change.

/** A number is the length of a varchar. A trailing "?" makes the column nullable. */
type ColumnType = `${number | 'bigint' | 'text' | 'blob'}${'' | '?'}`;

export interface TableDescription {
  name: string;
  primaryKey: string[];
  columns: Record<string, ColumnType>;
  indices?: Record<string, string[]>;
  uniqueIndices?: Record<string, string[]>;
  belongsToPurchase?: boolean;
}

/** MySQL cannot roll back a CREATE TABLE, so a migration that was cut short passes over what it already made. */
export async function createTables(runner: QueryRunner, tables: TableDescription[]): Promise<void> {
  const collation = await binaryCollation(runner);
  for (const { name, primaryKey, columns, indices, uniqueIndices, belongsToPurchase } of tables) {
    const toPurchase = {
      name: `${name}_purchase`,
      columnNames: ['purchase_id'],
      referencedTableName: 'purchases',
      referencedColumnNames: ['id'],
      onDelete: 'RESTRICT',
      onUpdate: 'RESTRICT',
    };
    const table = new Table({
      name,
      columns: Object.entries(columns).map(([column, type]) => ({
        ...columnOptions(column, type, collation),
        isPrimary: primaryKey.includes(column),
      })),
      indices: Object.entries({ ...indices, ...uniqueIndices }).map(([index, columnNames]) => ({
        name: index,
        columnNames,
        isUnique: uniqueIndices?.[index] !== undefined,
      })),
      foreignKeys: belongsToPurchase ? [toPurchase] : [],
    });
    await runner.createTable(table, true);
  }
}

export async function dropTables(runner: QueryRunner, tables: TableDescription[]): Promise<void> {
  for (const { name } of tables.toReversed()) await runner.query(`DROP TABLE IF EXISTS ${name}`);
}

/** Null on SQLite, which compares bytes anyway. `utf8mb4_bin` would not do: it takes "a" and "a " for equal. */
async function binaryCollation(runner: QueryRunner): Promise<string | null> {
  if (runner.dataSource.options.type === 'better-sqlite3') return null;
  const [row] = (await runner.query('SELECT VERSION() AS version')) as { version: string }[];
  return row?.version.includes('MariaDB') ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
}

function columnOptions(name: string, described: ColumnType, collation: string | null): TableColumnOptions {
  const type = described.replace('?', '');
  const column = { name, isNullable: described.endsWith('?') };
  const characters = collation ? { charset: 'utf8mb4', collation } : {};
  if (type === 'bigint') return { ...column, type };
  if (type === 'blob') return { ...column, type: collation ? 'longblob' : type };
  if (type === 'text') return { ...column, ...characters, type: collation ? 'mediumtext' : type };
  return { ...column, ...characters, type: 'varchar', length: type };
}
