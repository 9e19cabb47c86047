import { id_signedData, SignerInfo } from '@peculiar/asn1-cms';
import { AsnParser } from '@peculiar/asn1-schema';
import { type AsnType, ObjectIdentifier } from 'asn1js';
import { createHash, verify, type X509Certificate } from 'node:crypto';
import { parseCertificate } from '../certificate-chain.js';
import { PayloadError } from '../payload-error.js';
import { bytesOf, childrenOf, malformed, readElement } from './ber.js';

/** The content is one node, or a few thousand if it comes in pieces. Three certificates are about 400. */
const MAX_NODES = 20_000;
const MAX_CERTIFICATES = 10;
const CONTEXT_CLASS = 3;
const MESSAGE_DIGEST = '1.2.840.113549.1.9.4';
const DIGESTS = new Map([
  ['1.3.14.3.2.26', 'sha1'],
  ['2.16.840.1.101.3.4.2.1', 'sha256'],
]);

export interface SignedContent {
  content: Buffer;
  /** From the signer upwards, as far as the container has them. Not yet trusted. */
  chain: X509Certificate[];
}

/** Opens a SignedData, and checks that its content was signed by the certificate that it names. */
export function openPkcs7(der: Buffer): SignedContent {
  const [contentType, wrapper] = childrenOf(readElement(der, MAX_NODES).element);
  if (!(contentType instanceof ObjectIdentifier) || contentType.getValue() !== id_signedData)
    throw malformed();
  const parts = childrenOf(childrenOf(wrapper)[0]);
  const content = bytesOf(childrenOf(childrenOf(parts[2])[1])[0]);
  const certificates = childrenOf(parts.find(isFirstOptional));
  const [signerElement] = childrenOf(parts.at(-1));
  if (!signerElement || certificates.length > MAX_CERTIFICATES) throw malformed();

  const signer = readSigner(signerElement);
  const chain = chainOf(
    signer,
    certificates.map(({ valueBeforeDecodeView }) => parseCertificate(Buffer.from(valueBeforeDecodeView))),
  );
  if (!isSignedBy(chain[0], content, signer, childrenOf(signerElement).slice(2).find(isFirstOptional))) {
    throw new PayloadError('forged', 'The signature does not match the content.');
  }
  return { content, chain };
}

function isFirstOptional({ idBlock }: AsnType): boolean {
  return idBlock.tagClass === CONTEXT_CLASS && idBlock.tagNumber === 0;
}

function readSigner(element: AsnType): SignerInfo {
  try {
    return AsnParser.parse(Uint8Array.from(element.valueBeforeDecodeView), SignerInfo);
  } catch {
    throw malformed();
  }
}

function chainOf({ sid }: SignerInfo, certificates: X509Certificate[]): X509Certificate[] {
  const trim = (hex: string): string => hex.toLowerCase().replace(/^0+/, '');
  const serial = trim(
    Buffer.from(sid.issuerAndSerialNumber?.serialNumber ?? new ArrayBuffer(0)).toString('hex'),
  );
  const named = certificates.filter(({ serialNumber }) => trim(serialNumber) === serial);
  const chain: X509Certificate[] = [];
  // Serial numbers are unique only for one issuer.
  for (let next = named.find(({ ca }) => !ca) ?? named[0]; next && !chain.includes(next);) {
    chain.push(next);
    const { issuer } = next;
    next = certificates.find(({ subject }) => subject === issuer);
  }
  return chain;
}

function isSignedBy(
  leaf: X509Certificate | undefined,
  content: Buffer,
  signer: SignerInfo,
  attributes?: AsnType,
): boolean {
  const digest = DIGESTS.get(signer.digestAlgorithm.algorithm);
  if (!leaf || !digest) return false;
  let signed = content;
  // Apple's receipts have no signed attributes. If there are any, they are what is signed, tagged as a SET.
  if (attributes) {
    const stated = signer.signedAttrs?.find(({ attrType }) => attrType === MESSAGE_DIGEST)?.attrValues[0];
    if (!stated || !Buffer.from(stated).subarray(2).equals(createHash(digest).update(content).digest()))
      return false;
    signed = Buffer.concat([Buffer.of(0x31), attributes.valueBeforeDecodeView.subarray(1)]);
  }
  try {
    return verify(digest, signed, leaf.publicKey, Buffer.from(signer.signature.buffer));
  } catch {
    return false;
  }
}
