import { AsnConvert } from '@peculiar/asn1-schema';
import { Certificate } from '@peculiar/asn1-x509';
import { Integer, ObjectIdentifier } from 'asn1js';
import { KeyObject, sign } from 'node:crypto';
import type { Authority } from './authority.js';

/** Values by Apple's attribute number. A bigint is an INTEGER, and a Date is written as Apple does. */
export type Attributes = Record<number, string | bigint | Date | undefined>;

const TAG = { octets: 0x04, utf8: 0x0c, ia5: 0x16, sequence: 0x30, set: 0x31, first: 0xa0 };
const DIGESTS = { sha1: '1.3.14.3.2.26', sha256: '2.16.840.1.101.3.4.2.1' };
const [RSA, DATA, SIGNED_DATA] = ['1.2.840.113549.1.1.1', '1.2.840.113549.1.7.1', '1.2.840.113549.1.7.2'];

/** Joins encoded parts. A library would build a tree of them first, which for a long receipt takes seconds. */
export function der(tag: number, parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const hex = content.length.toString(16);
  const length = Buffer.from(hex.padStart(hex.length + (hex.length % 2), '0'), 'hex');
  return Buffer.concat([
    Buffer.of(tag),
    content.length < 0x80 ? length : Buffer.of(0x80 + length.length, ...length),
    content,
  ]);
}

const smallIntegers = new Map<bigint, Buffer>();
function integer(value: bigint): Buffer {
  const encoded = smallIntegers.get(value) ?? Buffer.from(Integer.fromBigInt(value).toBER());
  if (value < 2000n) smallIntegers.set(value, encoded);
  return encoded;
}

const oid = (value: string): Buffer => Buffer.from(new ObjectIdentifier({ value }).toBER());
const algorithm = (value: string): Buffer => der(TAG.sequence, [oid(value), Buffer.of(5, 0)]);
const attribute = (type: number, value: Buffer): Buffer =>
  der(TAG.sequence, [integer(BigInt(type)), integer(1n), der(TAG.octets, [value])]);

function encode(attributes: Attributes): Buffer[] {
  return Object.entries(attributes).map(([type, value]) => {
    if (typeof value === 'bigint') return attribute(Number(type), integer(value));
    if (typeof value === 'string') return attribute(Number(type), der(TAG.utf8, [Buffer.from(value)]));
    return attribute(
      Number(type),
      der(TAG.ia5, [Buffer.from(value?.toISOString().replace(/\.\d+Z$/, 'Z') ?? '')]),
    );
  });
}

/** A PKCS#7 app receipt in base64. The authority's leaf must have an RSA key. */
export function signAppReceipt(
  authority: Authority,
  app: Attributes,
  purchases: Attributes[],
  digest: keyof typeof DIGESTS = 'sha256',
): string {
  const content = der(TAG.set, [
    ...encode(app),
    ...purchases.map((purchase) => attribute(17, der(TAG.set, encode(purchase)))),
  ]);
  const { leaf, intermediate, root } = authority;
  const { issuer, serialNumber } = AsnConvert.parse(leaf.der, Certificate).tbsCertificate;
  const signer = der(TAG.sequence, [
    integer(1n),
    der(TAG.sequence, [Buffer.from(AsnConvert.serialize(issuer)), der(0x02, [Buffer.from(serialNumber)])]),
    algorithm(DIGESTS[digest]),
    algorithm(RSA),
    der(TAG.octets, [sign(digest, content, KeyObject.from(leaf.privateKey))]),
  ]);
  const signedData = der(TAG.sequence, [
    integer(1n),
    der(TAG.set, [algorithm(DIGESTS[digest])]),
    der(TAG.sequence, [oid(DATA), der(TAG.first, [der(TAG.octets, [content])])]),
    der(TAG.first, [leaf.der, intermediate.der, root.der]),
    der(TAG.set, [signer]),
  ]);
  return der(TAG.sequence, [oid(SIGNED_DATA), der(TAG.first, [signedData])]).toString('base64');
}
