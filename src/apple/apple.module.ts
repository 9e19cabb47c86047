import { Module } from '@nestjs/common';
import { JwsVerifier } from './jws-verifier.js';
import { SignedPayloads } from './signed-payloads.js';

@Module({ providers: [JwsVerifier, SignedPayloads], exports: [SignedPayloads] })
export class AppleModule {}
