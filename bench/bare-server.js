// The baseline for reads: NestJS on Fastify, and TypeORM reading one row by its key. No log, no key, no metrics.
import { Controller, Get, Module, Param } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import 'reflect-metadata';
import { DataSource, EntitySchema } from 'typeorm';

const columns = { user_id: { type: 'varchar', primary: true }, token: { type: 'varchar' } };
const entity = new EntitySchema({ name: 'account_tokens', columns });
const dataSource = await new DataSource({
  type: 'mariadb',
  url: process.env.DATABASE_URL,
  entities: [entity],
}).initialize();
const repository = dataSource.getRepository(entity);

class RowController {
  read(id) {
    return repository.findOneByOrFail({ user_id: id });
  }
}
Param('id')(RowController.prototype, 'read', 0);
Get('rows/:id')(
  RowController.prototype,
  'read',
  Object.getOwnPropertyDescriptor(RowController.prototype, 'read'),
);
Controller()(RowController);

class BareModule {}
Module({ controllers: [RowController] })(BareModule);

const app = await NestFactory.create(BareModule, new FastifyAdapter(), { logger: false });
await app.listen(0, '127.0.0.1');
console.log(await app.getUrl());
