import { Injectable } from '@nestjs/common';
import { decodeForDisplay } from '../apple/decode-for-display.js';
import { mapPage, type Page, type PageRequest } from '../common/page.js';
import { Problem } from '../common/problem.js';
import { Database } from '../database/database.js';
import type { NotificationFilter } from '../database/repositories/notification.repository.js';
import { type NotificationDetailDto, type NotificationDto, toNotificationDto } from './notification.dto.js';

/** The inbox as staff read it. */
@Injectable()
export class NotificationsService {
  constructor(private readonly database: Database) {}

  async list(filter: NotificationFilter, page: PageRequest): Promise<Page<NotificationDto>> {
    return mapPage(
      await this.database.read(({ notifications }) => notifications.list(filter, page)),
      toNotificationDto,
    );
  }

  get(id: string): Promise<NotificationDetailDto> {
    return this.database.read(async ({ notifications }) => {
      const summary = await notifications.find(id);
      if (!summary) throw new Problem('not_found', 'No notification has this id.');
      const body = JSON.parse((await notifications.bodyOf(id)) ?? 'null') as Record<string, unknown> | null;
      return { ...toNotificationDto(summary), payload: body && decodeForDisplay(body), body };
    });
  }
}
