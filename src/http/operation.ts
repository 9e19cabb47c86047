import { applyDecorators, HttpCode } from '@nestjs/common';
import {
  ApiExtension,
  ApiExtraModels,
  ApiOperation,
  ApiResponse,
  ApiTags,
  getSchemaPath,
} from '@nestjs/swagger';
import type { ProblemCode } from '../common/problem.js';

export const TAGS = {
  customers: 'Customers',
  purchases: 'Purchases',
  refunds: 'Refunds',
  inbox: 'Notifications from Apple',
  keys: 'API keys',
  operations: 'Operations',
  app: 'For the app and its backend',
  apple: 'For Apple',
} as const;

/** Read and removed by openapi.ts. */
export const PROBLEMS_EXTENSION = 'x-problems';

type Dto = new () => object;

interface OperationOptions {
  description?: string;
  /** `[Dto]` is a page of them. */
  answer: Dto | [Dto];
  status?: number;
  /** Beside those that follow from having credentials, parameters or a body. */
  problems?: ProblemCode[];
}

/** Documents a route, and sets its status: 200 unless stated, for a POST too. */
export function Operation(tag: string, summary: string, options: OperationOptions): MethodDecorator {
  const { description, answer, status = 200, problems = [] } = options;
  const model = Array.isArray(answer) ? answer[0] : answer;
  const item = { $ref: getSchemaPath(model) };
  const page = {
    type: 'object',
    required: ['items', 'nextCursor'],
    properties: {
      items: { type: 'array', items: item },
      nextCursor: { type: 'string', nullable: true, example: null, description: 'Null on the last page.' },
    },
  };
  return applyDecorators(
    HttpCode(status),
    ApiTags(tag),
    ApiOperation({ summary, description }),
    ApiExtraModels(model),
    ApiResponse({ status, description: summary, schema: Array.isArray(answer) ? page : item }),
    ApiExtension(PROBLEMS_EXTENSION, problems),
  );
}
