import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { Clock } from '../common/clock.js';
import { isUuid } from '../common/ids.js';
import { Settings } from '../config/settings.js';
import { Database } from '../database/database.js';
import type { Repositories } from '../database/repositories/index.js';
import type { OwnershipContext } from './ownership-rules.js';

/** Some apps send this when they have no token. */
const NIL_UUID = '00000000-0000-0000-0000-000000000000';

@Injectable()
export class AccountTokensService {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  async tokenOf(userId: string): Promise<string> {
    if (this.isOwnToken(userId)) return userId;
    const known = await this.database.read(({ accountTokens }) => accountTokens.tokenOf(userId));
    if (known) return known;
    const row = { userId, token: randomUUID(), createdAt: this.clock.now() };
    return this.database.write(({ accountTokens }) => accountTokens.issue(row));
  }

  async resolve(repositories: Repositories, tokens: string[]): Promise<OwnershipContext['userOfToken']> {
    const issued = await repositories.accountTokens.usersByToken([...new Set(tokens)]);
    return (token) =>
      token === null ? undefined : (issued.get(token) ?? (this.isOwnToken(token) ? token : undefined));
  }

  private isOwnToken(id: string): boolean {
    return this.settings.accountTokens === 'user-id' && isUuid(id) && id !== NIL_UUID;
  }
}
