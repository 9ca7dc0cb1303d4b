import { FormatError } from '../errors.ts';

/** How many leading bytes are searched for the zeros that betray UTF-16. */
const SAMPLE_BYTES = 512;
const SHOWN_CHARACTERS = 30;

/**
 * The text of a file as people save it: UTF-8 or UTF-16, with or without a byte-order mark. Bytes that are not valid
 * UTF-8 are taken as Latin-1. Line ends are left as they are.
 */
export function decodeText(data: string | Uint8Array): string {
  if (isGzip(data)) {
    throw new FormatError("this is gzip data: unpack it first, with Node's gunzipSync or a DecompressionStream");
  }
  if (typeof data === 'string') return data.startsWith('\uFEFF') ? data.slice(1) : data;
  const wide = utf16Encoding(data);
  if (wide) return new TextDecoder(wide).decode(data);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(data);
  } catch {
    const marked = data[0] === 0xef && data[1] === 0xbb && data[2] === 0xbf;
    return new TextDecoder('latin1').decode(marked ? data.subarray(3) : data);
  }
}

/** Text from a file, made safe for a one-line message. */
export function quote(text: string): string {
  const quoted = JSON.stringify(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text);
  return quoted.replaceAll('\u00a0', '<no-break space>');
}

/** In a string, the second byte of gzip's mark is kept or replaced, according to the encoding that it was read in. */
export function isGzip(data: string | Uint8Array): boolean {
  if (typeof data !== 'string') return data[0] === 0x1f && data[1] === 0x8b;
  return data.startsWith('\x1f\x8b') || data.startsWith('\x1f\uFFFD');
}

/** Without a mark, mostly ASCII text shows itself by a zero in every other byte. */
function utf16Encoding(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const pairs = Math.min(bytes.length, SAMPLE_BYTES) >> 1;
  let littleEndian = 0;
  let bigEndian = 0;
  for (let i = 0; i < pairs; i++) {
    if (bytes[2 * i] !== 0 && bytes[2 * i + 1] === 0) littleEndian++;
    if (bytes[2 * i] === 0 && bytes[2 * i + 1] !== 0) bigEndian++;
  }
  if (littleEndian > pairs / 2) return 'utf-16le';
  return bigEndian > pairs / 2 ? 'utf-16be' : undefined;
}
