import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { type Page, type PageRequest, readCursor, type SortKey, toPage } from '../../common/page.js';

type Order<Row> = [keyof Row & string] | [keyof Row & string, keyof Row & string];

/** Pages by key, highest first, so that a deep page costs no more than the first. The key must be unique. */
export async function paginate<Row extends ObjectLiteral>(
  query: SelectQueryBuilder<Row>,
  order: Order<Row>,
  { limit, cursor }: PageRequest,
): Promise<Page<Row>> {
  const [first, second] = order.map((name) => `${query.alias}.${name}`);
  if (cursor !== undefined) {
    const [afterFirst, afterSecond] = readCursor(cursor, order.length);
    query.andWhere(
      second
        ? `${first} <= :afterFirst AND (${first} < :afterFirst OR ${second} < :afterSecond)`
        : `${first} < :afterFirst`,
      { afterFirst, afterSecond },
    );
  }
  for (const name of order) query.addOrderBy(`${query.alias}.${name}`, 'DESC');
  const rows = await query.limit(limit + 1).getMany();
  return toPage(rows, limit, (row): SortKey => order.map((name) => row[name]));
}
