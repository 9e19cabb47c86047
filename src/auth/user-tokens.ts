import { Injectable } from '@nestjs/common';
import { createRemoteJWKSet, errors, jwtVerify, type JWTVerifyGetKey, type JWTVerifyOptions } from 'jose';
import { Clock } from '../common/clock.js';
import { Problem } from '../common/problem.js';
import { Settings, type UserTokenSettings } from '../config/settings.js';

const PUBLIC_KEY_ALGORITHMS = ['RS', 'PS', 'ES'].flatMap((family) =>
  [256, 384, 512].map((bits) => `${family}${bits}`),
);

/** The key set was fetched, and the token names no single key in it. */
const TOKEN_FAULTS = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];

/** Checks the JWTs that the team's own login gives to its users. */
@Injectable()
export class UserTokens {
  private readonly check: { keyOf: JWTVerifyGetKey; options: JWTVerifyOptions } | null;

  constructor(
    { userTokens }: Settings,
    private readonly clock: Clock,
  ) {
    this.check = userTokens && {
      keyOf: keySourceOf(userTokens),
      options: {
        algorithms: userTokens.jwksUrl ? [...PUBLIC_KEY_ALGORITHMS, 'EdDSA', 'Ed25519'] : ['HS256'],
        issuer: userTokens.issuer,
        audience: userTokens.audience,
        requiredClaims: ['exp', 'sub'],
      },
    };
  }

  async subjectOf(token: string): Promise<string> {
    if (!this.check)
      throw new Problem('unauthenticated', 'User tokens are off: the settings have no userTokens.');
    try {
      const options = { ...this.check.options, currentDate: new Date(this.clock.now()) };
      const { sub } = (await jwtVerify(token, this.check.keyOf, options)).payload as { sub: unknown };
      // Some logins put a numeric user id there, against the standard.
      if (typeof sub === 'string' || Number.isSafeInteger(sub)) return String(sub);
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      throw new Problem('unauthenticated', `The user token is not valid: ${error.message}.`);
    }
    throw new Problem('unauthenticated', 'The user token is not valid: "sub" must be text.');
  }
}

function keySourceOf({ secret, jwksUrl }: UserTokenSettings): JWTVerifyGetKey {
  if (jwksUrl === undefined) {
    const key = new TextEncoder().encode(secret);
    return () => key;
  }
  const keySet = createRemoteJWKSet(new URL(jwksUrl));
  return async (header, token) => {
    try {
      return await keySet(header, token);
    } catch (error) {
      if (TOKEN_FAULTS.some((fault) => error instanceof fault)) throw error;
      throw new Problem('user_keys_unavailable', 'userTokens.jwksUrl gave no key set. Try again.', {
        cause: error,
      });
    }
  };
}
