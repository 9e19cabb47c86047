import { type DynamicModule, Module } from '@nestjs/common';
import { APP_FILTER, APP_PIPE } from '@nestjs/core';
import { AdminModule } from '../admin/admin.module.js';
import { Catalog } from '../catalog/catalog.js';
import { Clock } from '../common/clock.js';
import { Settings } from '../config/settings.js';
import { Database } from '../database/database.js';
import { ProblemFilter } from '../http/problem.filter.js';
import { ValidationPipe } from '../http/validation.pipe.js';
import { Log } from '../monitoring/logger.js';
import { MonitoringModule } from '../monitoring/monitoring.module.js';
import { NotificationsModule } from '../notifications/notifications.module.js';
import { ReceiptsModule } from '../receipts/receipts.module.js';

/** What exists before Nest does, and what every module may inject. */
export interface Foundation {
  settings: Settings;
  database: Database;
  clock: Clock;
  log: Log;
}

@Module({
  imports: [AdminModule, ReceiptsModule, NotificationsModule, MonitoringModule],
  providers: [
    { provide: APP_FILTER, useClass: ProblemFilter },
    { provide: APP_PIPE, useClass: ValidationPipe },
  ],
})
export class AppModule {
  static on({ settings, database, clock, log }: Foundation): DynamicModule {
    const providers = [
      { provide: Settings, useValue: settings },
      { provide: Database, useValue: database },
      { provide: Clock, useValue: clock },
      { provide: Log, useValue: log },
      Catalog,
    ];
    return { module: AppModule, global: true, providers, exports: providers };
  }
}
