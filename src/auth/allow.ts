import { applyDecorators, createParamDecorator, type ExecutionContext, SetMetadata } from '@nestjs/common';
import { ApiExtension } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import type { Role } from '../database/entities/api-key.entity.js';

/** Who a route is for. `user` is the one whom the path names, or a backend acting for them. */
export type Audience = 'anyone' | 'user' | 'viewer' | 'support' | 'admin';

export const ROLES_BY_AUDIENCE: Record<Exclude<Audience, 'anyone'>, Role[]> = {
  user: ['backend', 'admin'],
  viewer: ['viewer', 'support', 'admin'],
  support: ['support', 'admin'],
  admin: ['admin'],
};

export const AUDIENCE = 'x-audience';

/** A route without this is closed to everyone. */
export function Allow(audience: Audience): MethodDecorator {
  return applyDecorators(SetMetadata(AUDIENCE, audience), ApiExtension(AUDIENCE, audience));
}

export interface KeyHolder {
  name: string;
  role: Role;
}

export type AuthenticatedRequest = FastifyRequest<{ Params: { userId?: string } }> & {
  keyHolder?: KeyHolder;
};

/** The name of the API key that made the request. */
export const Actor = createParamDecorator(
  (_data: unknown, context: ExecutionContext): string | undefined =>
    context.switchToHttp().getRequest<AuthenticatedRequest>().keyHolder?.name,
);
