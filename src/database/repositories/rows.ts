import type { EntityManager, FindOptionsWhere, ObjectLiteral, Repository, SelectQueryBuilder } from 'typeorm';
import { In } from 'typeorm';
import { chunks } from '../../common/collections.js';
import { columnNameOf, type TableDefinition } from '../table.js';

/** Keeps a statement well under both engines' limits on parameters and size. */
const ROWS_PER_STATEMENT = 200;

type Name<Row> = keyof Row & string;

/** One table, with the batched statements that every repository needs. */
export class Rows<Row extends ObjectLiteral> {
  constructor(
    private readonly manager: EntityManager,
    private readonly table: TableDefinition<Row>,
  ) {}

  get orm(): Repository<Row> {
    return this.manager.getRepository<Row>(this.table.name);
  }

  /** Aliased `t`, with an equality for each filter that is given. */
  select(filters: Partial<Row> = {}): SelectQueryBuilder<Row> {
    return whereEqual(this.orm.createQueryBuilder('t'), 't', filters);
  }

  async whereIn(column: Name<Row>, values: readonly string[]): Promise<Row[]> {
    const found: Row[][] = [];
    for (const chunk of chunks(values, ROWS_PER_STATEMENT)) {
      found.push(await this.orm.findBy({ [column]: In(chunk) } as FindOptionsWhere<Row>));
    }
    return found.flat();
  }

  insert(rows: Row[]): Promise<void> {
    return this.upsert(rows, []);
  }

  /** Inserts the rows, or replaces those whose primary key is there. */
  save(rows: Row[]): Promise<void> {
    return this.upsert(rows, this.columnsWhere(false));
  }

  /** Inserts the rows. Where `key` is taken, it sets only `updated`, and so locks the row either way. */
  async upsert(rows: Row[], updated: Name<Row>[], key = this.columnsWhere(true)): Promise<void> {
    for (const chunk of chunks(rows, ROWS_PER_STATEMENT)) {
      const insert = this.orm.createQueryBuilder().insert().values(chunk).updateEntity(false);
      if (updated.length > 0) insert.orUpdate(updated.map(columnNameOf), key.map(columnNameOf));
      await insert.execute();
    }
  }

  private columnsWhere(isPrimary: boolean): Name<Row>[] {
    const names = Object.keys(this.table.columns) as Name<Row>[];
    return names.filter((name) => (this.table.columns[name].primary ?? false) === isPrimary);
  }
}

/** The names of the filters come from code, and their values are bound. */
export function whereEqual<Row extends ObjectLiteral>(
  query: SelectQueryBuilder<Row>,
  alias: string,
  filters: object,
): SelectQueryBuilder<Row> {
  for (const [name, value] of Object.entries(filters) as [string, unknown][]) {
    if (value === null) query.andWhere(`${alias}.${name} IS NULL`);
    else if (value !== undefined)
      query.andWhere(`${alias}.${name} = :${alias}_${name}`, { [`${alias}_${name}`]: value });
  }
  return query;
}
