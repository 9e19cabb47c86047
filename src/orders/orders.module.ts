import { Module } from '@nestjs/common';
import { OrderMatcher } from './order-matcher.js';
import { OrdersController } from './orders.controller.js';
import { OrdersService } from './orders.service.js';
import { ProductsController } from './products.controller.js';

@Module({
  controllers: [ProductsController, OrdersController],
  providers: [OrdersService, OrderMatcher],
  exports: [OrdersService, OrderMatcher],
})
export class OrdersModule {}
