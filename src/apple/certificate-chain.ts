import { AsnConvert } from '@peculiar/asn1-schema';
import { Certificate } from '@peculiar/asn1-x509';
import { X509Certificate } from 'node:crypto';
import { sha256Hex } from '../common/secrets.js';
import { MINUTE, toIso } from '../common/time.js';
import { PayloadError } from './payload-error.js';

/** SHA-256 of the DER of "Apple Root CA - G3", which signs every JWS. */
export const APPLE_JWS_ROOT = '63343abfb89a6a03ebb57e9b3f5fa7be7c4f5c756f3017b3a8c488c3653e9179';

/** The same of "Apple Root CA", also called Apple Inc. Root, which signs every app receipt. */
export const APPLE_RECEIPT_ROOT = 'b0b1730ecbc7ff4505142c49f1295e6eda6bcaed7e2c68c5be91b5a11001f024';

// Apple certifies other people's keys under the same roots. Only the App Store's carry these extensions.
export const LEAF_MARKER = '1.2.840.113635.100.6.11.1';
export const INTERMEDIATE_MARKER = '1.2.840.113635.100.6.2.1';

/** The same allowance as Apple's library makes. */
const CLOCK_SKEW = MINUTE;

/** A chain that leads to a trusted root. Its dates are checked for each payload. */
export interface TrustedChain {
  leaf: X509Certificate;
  intermediate: X509Certificate;
  root: X509Certificate;
  validFrom: number;
  validTo: number;
}

export function parseCertificate(der: Buffer): X509Certificate {
  try {
    return new X509Certificate(der);
  } catch {
    throw new PayloadError('forged', 'A certificate in the chain cannot be read.');
  }
}

export function trustChain(certificates: X509Certificate[], roots: readonly string[]): TrustedChain {
  const [leaf, intermediate, root] = certificates;
  if (!leaf || !intermediate || !root || certificates.length > 3) {
    const hint =
      certificates.length === 1 ? " Xcode's StoreKit testing signs like this: use Apple's sandbox." : '';
    throw new PayloadError(
      'forged',
      `The chain has ${certificates.length} certificates, and Apple's has 3.${hint}`,
    );
  }
  ensure(roots.includes(sha256Hex(root.raw)), "The chain does not end in Apple's root certificate.");
  ensure(isIssuedBy(intermediate, root), 'The root did not issue the intermediate certificate.');
  ensure(intermediate.ca, 'The intermediate certificate is not a certificate authority.');
  ensure(isIssuedBy(leaf, intermediate), 'The intermediate did not issue the signing certificate.');
  ensure(
    hasExtension(intermediate, INTERMEDIATE_MARKER),
    "The intermediate certificate lacks Apple's marker.",
  );
  ensure(hasExtension(leaf, LEAF_MARKER), "The signing certificate lacks the App Store's marker.");
  return {
    leaf,
    intermediate,
    root,
    validFrom: Math.max(...certificates.map(({ validFrom }) => Date.parse(validFrom))),
    validTo: Math.min(...certificates.map(({ validTo }) => Date.parse(validTo))),
  };
}

export function ensureValidAt({ validFrom, validTo }: TrustedChain, signedAt: number): void {
  if (signedAt >= validFrom - CLOCK_SKEW && signedAt <= validTo + CLOCK_SKEW) return;
  throw new PayloadError(
    'forged',
    `The certificates are valid from ${toIso(validFrom)} to ${toIso(validTo)}, which leaves out the signing date.`,
  );
}

export function isIssuedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  try {
    return certificate.issuer === issuer.subject && certificate.verify(issuer.publicKey);
  } catch {
    return false;
  }
}

function hasExtension(certificate: X509Certificate, oid: string): boolean {
  const { extensions } = AsnConvert.parse(certificate.raw, Certificate).tbsCertificate;
  return extensions?.some(({ extnID }) => extnID === oid) ?? false;
}

function ensure(condition: boolean, otherwise: string): void {
  if (!condition) throw new PayloadError('forged', otherwise);
}
