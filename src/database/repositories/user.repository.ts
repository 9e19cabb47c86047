import { randomUUID } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { type UserRow, USERS } from '../entities/user.entity.js';
import { NO_WORK } from '../entities/work.js';
import { Rows } from './rows.js';
import { WorkQueue } from './work-queue.js';

export function newUser(id: string): UserRow {
  return {
    ...NO_WORK,
    id,
    balances: {},
    ledgerLength: 0,
    eventSequence: 0,
    announced: {},
    snapshot: null,
    grants: [],
    consentedAt: null,
    writeId: randomUUID(),
  };
}

export class UserRepository {
  private readonly users: Rows<UserRow>;

  constructor(manager: EntityManager) {
    this.users = new Rows(manager, USERS);
  }

  get queue(): WorkQueue<UserRow> {
    return new WorkQueue(this.users);
  }

  /** A user never seen is like one who has nothing. */
  async get(id: string): Promise<UserRow> {
    return (await this.byIds([id]))[0] ?? newUser(id);
  }

  byIds(ids: readonly string[]): Promise<UserRow[]> {
    return this.users.whereIn('id', ids);
  }

  /** Creates what is missing and locks every row until the commit. Lock purchases and orders first. */
  async lock(ids: string[]): Promise<UserRow[]> {
    await this.users.upsert([...new Set(ids)].sort().map(newUser), ['writeId']);
    return this.byIds(ids);
  }

  save(rows: UserRow[]): Promise<void> {
    return this.users.save(rows);
  }
}
