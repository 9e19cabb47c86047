import { type AsnType, fromBER } from 'asn1js';
import { PayloadError } from '../payload-error.js';

const MAX_DEPTH = 32;

export function malformed(): PayloadError {
  return new PayloadError('malformed', 'The receipt is damaged or cut short: it is not valid PKCS#7.');
}

/** The first element of the bytes, and its length. */
export function readElement(bytes: Uint8Array, maxNodes: number): { element: AsnType; length: number } {
  let parsed: ReturnType<typeof fromBER>;
  try {
    parsed = fromBER(bytes, { maxDepth: MAX_DEPTH, maxNodes, parseEmbedded: false, copyInput: false });
  } catch {
    throw malformed();
  }
  if (parsed.offset !== -1) return { element: parsed.result, length: parsed.offset };
  if (!/^Maximum ASN.1 (nesting|node)/.test(parsed.result.error)) throw malformed();
  throw new PayloadError(
    'excessive',
    `The receipt is nested more than ${MAX_DEPTH} levels deep, or has too many parts.`,
  );
}

export function childrenOf(element: AsnType | undefined): AsnType[] {
  // A tag can claim to be constructed and be of a type, such as a string, that asn1js reads as one value.
  const children = element?.idBlock.isConstructed && (element.valueBlock as { value?: unknown }).value;
  if (!Array.isArray(children)) throw malformed();
  return children as AsnType[];
}

/** BER lets a long OCTET STRING come in pieces. */
export function bytesOf(element: AsnType | undefined): Buffer {
  if (!element) throw malformed();
  if (element.idBlock.isConstructed) return Buffer.concat(childrenOf(element).map(bytesOf));
  const { buffer, byteOffset, length } = element.valueBeforeDecodeView;
  const header = element.idBlock.blockLength + element.lenBlock.blockLength;
  return Buffer.from(buffer, byteOffset + header, length - header);
}

/** The members of a SET one at a time, so that a receipt's thousands are never all in memory as trees. */
export function* membersOf(set: Buffer, maxNodesEach: number): Generator<AsnType> {
  const [tag, lengthByte] = set;
  if (tag !== 0x31 || lengthByte === undefined) throw malformed();
  const isIndefinite = lengthByte === 0x80;
  const end = set.length - (isIndefinite ? 2 : 0);
  for (let offset = 2 + (lengthByte > 0x80 ? lengthByte - 0x80 : 0); offset < end;) {
    const { element, length } = readElement(set.subarray(offset, end), maxNodesEach);
    offset += length;
    yield element;
  }
}
