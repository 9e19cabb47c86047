import {
  BasicOCSPResponse,
  CertID,
  id_kp_OCSPSigning,
  OCSPRequest,
  OCSPResponse,
  Request,
  type SingleResponse,
  TBSRequest,
} from '@peculiar/asn1-ocsp';
import { AsnConvert, OctetString } from '@peculiar/asn1-schema';
import { AlgorithmIdentifier, Certificate } from '@peculiar/asn1-x509';
import { createHash, verify, X509Certificate } from 'node:crypto';
import { HOUR, MINUTE } from '../../common/time.js';
import { isIssuedBy } from '../certificate-chain.js';

const SHA_256 = '2.16.840.1.101.3.4.2.1';
const CLOCK_SKEW = MINUTE;
/** For a response that does not say when the next is due. */
const DEFAULT_LIFE = HOUR;

/** ECDSA and RSA, each with SHA-256, SHA-384 and SHA-512. */
const DIGESTS = new Map(
  ['sha256', 'sha384', 'sha512'].flatMap((digest, index) => [
    [`1.2.840.10045.4.3.${index + 2}`, digest],
    [`1.2.840.113549.1.1.${index + 11}`, digest],
  ]),
);

export interface OcspVerdict {
  isRevoked: boolean;
  freshUntil: number;
}

export function responderOf({ infoAccess }: X509Certificate): string | undefined {
  return /^OCSP - URI:(https?:\/\/\S+)$/m.exec(infoAccess ?? '')?.[1];
}

export function certIdOf(certificate: X509Certificate, issuer: X509Certificate): CertID {
  const sha256 = (bytes: ArrayBuffer): OctetString =>
    new OctetString(createHash('sha256').update(Buffer.from(bytes)).digest());
  const { subject, subjectPublicKeyInfo } = AsnConvert.parse(issuer.raw, Certificate).tbsCertificate;
  return new CertID({
    hashAlgorithm: new AlgorithmIdentifier({ algorithm: SHA_256, parameters: null }),
    issuerNameHash: sha256(AsnConvert.serialize(subject)),
    issuerKeyHash: sha256(subjectPublicKeyInfo.subjectPublicKey),
    serialNumber: AsnConvert.parse(certificate.raw, Certificate).tbsCertificate.serialNumber,
  });
}

export function ocspRequest(reqCert: CertID): Buffer {
  const tbsRequest = new TBSRequest({ requestList: [new Request({ reqCert })] });
  return Buffer.from(AsnConvert.serialize(new OCSPRequest({ tbsRequest })));
}

/** Null unless the response is fresh, about this certificate, and signed for its issuer. It comes over plain HTTP. */
export function readOcspResponse(
  bytes: Buffer,
  id: CertID,
  issuer: X509Certificate,
  now: number,
): OcspVerdict | null {
  try {
    const { responseBytes } = AsnConvert.parse(bytes, OCSPResponse);
    const basic = responseBytes && AsnConvert.parse(responseBytes.response.buffer, BasicOCSPResponse);
    const single = basic?.tbsResponseData.responses.find(({ certID }) => isSameId(certID, id));
    return basic && single && isSignedFor(issuer, basic, now) ? verdictOf(single, now) : null;
  } catch {
    return null;
  }
}

function verdictOf({ certStatus, thisUpdate, nextUpdate }: SingleResponse, now: number): OcspVerdict | null {
  const freshUntil = (nextUpdate?.getTime() ?? thisUpdate.getTime() + DEFAULT_LIFE) + CLOCK_SKEW;
  const isFresh = thisUpdate.getTime() - CLOCK_SKEW <= now && now < freshUntil;
  const isKnown = certStatus.good !== undefined || certStatus.revoked !== undefined;
  return isFresh && isKnown ? { isRevoked: certStatus.revoked !== undefined, freshUntil } : null;
}

function isSameId(a: CertID, b: CertID): boolean {
  const partsOf = (id: CertID): string =>
    [id.issuerNameHash.buffer, id.issuerKeyHash.buffer, id.serialNumber]
      .map((part) => Buffer.from(part).toString('hex'))
      .join();
  return partsOf(a) === partsOf(b);
}

function isSignedFor(issuer: X509Certificate, response: BasicOCSPResponse, now: number): boolean {
  const digest = DIGESTS.get(response.signatureAlgorithm.algorithm);
  const delegates = (response.certs ?? [])
    .map((certificate) => new X509Certificate(Buffer.from(AsnConvert.serialize(certificate))))
    .filter(
      (delegate) =>
        isIssuedBy(delegate, issuer) &&
        (delegate.keyUsage as string[] | undefined)?.includes(id_kp_OCSPSigning),
    )
    .filter(({ validFrom, validTo }) => Date.parse(validFrom) <= now && now <= Date.parse(validTo));
  const signed = Buffer.from(response.tbsResponseDataRaw ?? AsnConvert.serialize(response.tbsResponseData));
  return (
    digest !== undefined &&
    [issuer, ...delegates].some(({ publicKey }) =>
      verify(digest, signed, publicKey, Buffer.from(response.signature)),
    )
  );
}
