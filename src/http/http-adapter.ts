import { FastifyAdapter } from '@nestjs/platform-fastify';
import {
  type FastifyError,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
  LogController,
} from 'fastify';
import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Logger } from 'pino';
import { SECOND } from '../common/time.js';
import { sendProblem } from './problem-details.js';

const BODY_LIMIT = 1024 * 1024;
/** A user id of 255 characters, each of four bytes and percent-encoded. */
const MAX_PARAM_LENGTH = 255 * 12;

export function createHttpAdapter(logger: Logger): FastifyAdapter {
  const adapter = new FastifyAdapter({
    loggerInstance: logger,
    logController: new LogController({ disableRequestLogging: true }),
    genReqId: requestIdOf,
    bodyLimit: BODY_LIMIT,
    requestTimeout: 60 * SECOND,
    routerOptions: { maxParamLength: MAX_PARAM_LENGTH },
    // A request that arrives on an open connection during shutdown is served like any other.
    return503OnClosing: false,
    frameworkErrors: (error: FastifyError, _request: FastifyRequest, reply: FastifyReply) => {
      sendProblem(reply, error);
    },
  });
  addHooks(adapter.getInstance<FastifyInstance>());
  return adapter;
}

/** The caller's own, if it is safe to repeat in a header and a log. */
function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,128}$/.test(given) ? given : randomUUID();
}

function addHooks(fastify: FastifyInstance): void {
  fastify.addHook('onSend', (request, reply, _payload, done) => {
    void reply.header('x-request-id', request.id);
    if (!reply.hasHeader('cache-control')) void reply.header('cache-control', 'no-store');
    // Otherwise a kept-alive connection would hold up the shutdown until it timed out.
    if (!fastify.server.listening) void reply.header('connection', 'close');
    done();
  });
  fastify.addHook('onResponse', ({ log, method, url }, reply, done) => {
    // The query is left out: people paste all sorts of things into it.
    const [path = ''] = url.split('?', 1);
    const level = path.startsWith('/health/') || path.startsWith('/docs/') ? 'debug' : 'info';
    log[level]({ method, path, status: reply.statusCode, ms: Math.round(reply.elapsedTime) }, 'request');
    done();
  });
}
