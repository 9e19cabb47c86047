// organize-imports-ignore: @peculiar/x509 fails to load before this does.
import 'reflect-metadata';
import {
  AuthorityInfoAccessExtension,
  BasicConstraintsExtension,
  ExtendedKeyUsageExtension,
  Extension,
  KeyUsageFlags,
  KeyUsagesExtension,
  X509CertificateGenerator,
} from '@peculiar/x509';
import { CompactSign } from 'jose';
import { randomBytes, webcrypto } from 'node:crypto';
import { INTERMEDIATE_MARKER, LEAF_MARKER } from '../apple/certificate-chain.js';

export interface CertificateOptions {
  name?: string;
  isCa?: boolean;
  /** The OID of a marker extension, or null for none. */
  marker?: string | null;
  key?: 'P-256' | 'P-384' | 'RSA';
  ocspUrl?: string;
  /** The OID of an extended key usage. */
  usage?: string;
  notBefore?: Date;
  notAfter?: Date;
}

export interface Identity {
  name: string;
  der: Buffer;
  pem: string;
  privateKey: webcrypto.CryptoKey;
}

const RSA = {
  name: 'RSASSA-PKCS1-v1_5',
  hash: 'SHA-256',
  modulusLength: 2048,
  publicExponent: Uint8Array.of(1, 0, 1),
};
const ASN1_NULL = new Uint8Array([5, 0]);

/** Self-signed if there is no issuer. */
export async function issueCertificate(options: CertificateOptions, issuer?: Identity): Promise<Identity> {
  const { isCa = false, marker = null, key = 'P-256', ocspUrl, usage } = options;
  const name = `CN=${options.name ?? 'Simulated certificate'}, O=Pippin simulator`;
  const keys = await webcrypto.subtle.generateKey(
    key === 'RSA' ? RSA : { name: 'ECDSA', namedCurve: key },
    true,
    ['sign', 'verify'],
  );
  const certificate = await X509CertificateGenerator.create({
    serialNumber: `01${randomBytes(15).toString('hex')}`,
    subject: name,
    issuer: issuer?.name ?? name,
    notBefore: options.notBefore ?? new Date('2010-01-01'),
    notAfter: options.notAfter ?? new Date('2049-01-01'),
    publicKey: keys.publicKey,
    signingKey: issuer?.privateKey ?? keys.privateKey,
    signingAlgorithm: { name: 'ECDSA', hash: 'SHA-384' },
    extensions: [
      new BasicConstraintsExtension(isCa, undefined, true),
      new KeyUsagesExtension(isCa ? KeyUsageFlags.keyCertSign : KeyUsageFlags.digitalSignature, true),
      ...(marker ? [new Extension(marker, false, ASN1_NULL)] : []),
      ...(ocspUrl ? [new AuthorityInfoAccessExtension({ ocsp: ocspUrl })] : []),
      ...(usage ? [new ExtendedKeyUsageExtension([usage])] : []),
    ],
  });
  return {
    name,
    der: Buffer.from(certificate.rawData),
    pem: certificate.toString('pem'),
    privateKey: keys.privateKey,
  };
}

/** A chain shaped like Apple's, under a root of its own. Pippin trusts it only through `apple.extraRootFiles`. */
export class Authority {
  constructor(
    readonly root: Identity,
    readonly intermediate: Identity,
    readonly leaf: Identity,
  ) {}

  /** The options are for making chains that are wrong in one way. Give `root` to share it with another chain. */
  static async create(
    options: { root?: Identity; intermediate?: CertificateOptions; leaf?: CertificateOptions } = {},
  ): Promise<Authority> {
    const ca = { isCa: true, key: 'P-384' } as const;
    const root = options.root ?? (await issueCertificate({ ...ca, name: 'Simulated root' }));
    const intermediate = await issueCertificate(
      { ...ca, name: 'Simulated intermediate', marker: INTERMEDIATE_MARKER, ...options.intermediate },
      root,
    );
    const leaf = await issueCertificate(
      { name: 'Simulated App Store', marker: LEAF_MARKER, ...options.leaf },
      intermediate,
    );
    return new Authority(root, intermediate, leaf);
  }

  get x5c(): string[] {
    return [this.leaf, this.intermediate, this.root].map(({ der }) => der.toString('base64'));
  }

  sign(claims: object, header: object = {}): Promise<string> {
    return new CompactSign(Buffer.from(JSON.stringify(claims)))
      .setProtectedHeader({ alg: 'ES256', x5c: this.x5c, ...header })
      .sign(this.leaf.privateKey);
  }
}
