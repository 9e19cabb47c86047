import { Injectable } from '@nestjs/common';
import { createHmac } from 'node:crypto';
import { v7 as uuidv7 } from 'uuid';
import { backoff } from '../common/backoff.js';
import { Clock } from '../common/clock.js';
import { mapPage, type Page, type PageRequest } from '../common/page.js';
import { Problem } from '../common/problem.js';
import { DAY, HOUR, SECOND } from '../common/time.js';
import { Settings, type Webhook } from '../config/settings.js';
import { Database } from '../database/database.js';
import type { StaffAction } from '../database/entities/audit.entity.js';
import type { DeliveryRow, EventRow } from '../database/entities/event.entity.js';
import { NO_WORK } from '../database/entities/work.js';
import type { DeliveryFilter } from '../database/repositories/event.repository.js';
import { type DeliveryDto, toDeliveryDto, toEventDto } from './event.dto.js';

const RETRY_FOR = 3 * DAY;
const TIMEOUT = 10 * SECOND;

@Injectable()
export class WebhooksService {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  /** One for each endpoint, to be stored with the event. */
  deliveriesOf({ id: eventId, type: eventType, userId, createdAt }: EventRow): DeliveryRow[] {
    return this.settings.webhooks.map(({ id: endpointId }) => ({
      ...NO_WORK,
      id: uuidv7(),
      eventId,
      eventType,
      userId,
      endpointId,
      createdAt,
      deliveredAt: null,
      state: 'pending',
      nextAttemptAt: createdAt,
      givesUpAt: createdAt + RETRY_FOR,
    }));
  }

  /** Makes one attempt at a leased delivery. Gives whether the endpoint accepted it. */
  async attempt(delivery: DeliveryRow, webhook: Webhook): Promise<boolean> {
    const [event] = await this.database.read(({ events }) => events.where('id', delivery.eventId));
    const error = event ? await this.send(event, webhook) : 'The event is no longer kept.';
    const now = this.clock.now();
    const failures = delivery.failures + 1;
    const outcome: Partial<DeliveryRow> =
      error === null
        ? { state: 'delivered', deliveredAt: now, nextAttemptAt: null }
        : event && now < delivery.givesUpAt
          ? { failures, nextAttemptAt: now + backoff(failures, SECOND, HOUR) }
          : { failures, state: 'failed', nextAttemptAt: null };
    await this.database.write(({ events }) => events.queue().release(delivery.id, { ...outcome, error }));
    return error === null;
  }

  async list(filter: DeliveryFilter, page: PageRequest): Promise<Page<DeliveryDto>> {
    return mapPage(await this.database.read(({ events }) => events.listDeliveries(filter, page)), (row) =>
      this.toDto(row),
    );
  }

  /** Starts the three days again. */
  resend(id: string, staff: StaffAction): Promise<DeliveryDto> {
    return this.database.write(async (unit) => {
      const delivery = await unit.events.findDelivery(id);
      if (!delivery) throw new Problem('not_found', 'No delivery has this id.');
      if (this.toDto(delivery).endpointHost === null)
        throw new Problem('not_configured', 'Its webhook is no longer in the settings.');
      const now = this.clock.now();
      const again = {
        state: 'pending',
        failures: 0,
        nextAttemptAt: now,
        givesUpAt: now + RETRY_FOR,
      } as const;
      await unit.events.queue().update(id, again);
      await unit.audit.add(staff, { userId: delivery.userId });
      return this.toDto({ ...delivery, ...again });
    });
  }

  /** Signed as the Standard Webhooks specification says. Gives what went wrong, without the URL, or null. */
  private async send(event: EventRow, { url, secret }: Webhook): Promise<string | null> {
    const body = JSON.stringify(toEventDto(event));
    const timestamp = String(Math.floor(this.clock.now() / SECOND));
    const key = Buffer.from(secret.slice('whsec_'.length), 'base64');
    const signature = createHmac('sha256', key).update(`${event.id}.${timestamp}.${body}`).digest('base64');
    const headers = {
      'content-type': 'application/json',
      'webhook-id': event.id,
      'webhook-timestamp': timestamp,
      'webhook-signature': `v1,${signature}`,
    };
    const signal = AbortSignal.timeout(TIMEOUT);
    try {
      const response = await fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal });
      await response.body?.cancel();
      return response.ok ? null : `HTTP ${response.status}`;
    } catch (error) {
      return signal.aborted
        ? 'No answer in 10 seconds'
        : (((error as Error).cause as NodeJS.ErrnoException | undefined)?.code ?? 'No connection');
    }
  }

  private toDto(row: DeliveryRow): DeliveryDto {
    const webhook = this.settings.webhooks.find(({ id }) => id === row.endpointId);
    return toDeliveryDto(row, webhook ? new URL(webhook.url).host : null);
  }
}
