import { decode } from '../../read/decode';

/** A file's text, with the way to turn a new text into bytes of the same encoding and byte-order mark. */
export interface Decoded {
  readonly text: string;
  /** Whether the encoding lacks most characters, so that new text must be ASCII. */
  readonly isLegacy: boolean;
  encode(text: string): Buffer;
}

const UNICODE: readonly ((text: string) => Buffer)[] = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le').swap16(),
];

export function decoded(bytes: Buffer, file: string): Decoded {
  const text = decode(bytes, file);
  for (const encode of UNICODE) {
    const markCount = (bytes.length - encode(text).length) / encode('\uFEFF').length;
    const marks = Number.isInteger(markCount) && markCount > 0 ? '\uFEFF'.repeat(markCount) : '';
    if (encode(marks + text).equals(bytes)) return { text, isLegacy: false, encode: (next) => encode(marks + next) };
  }
  // Each byte is one character, so the file itself tells the byte of every character that it has.
  const byteOf = new Map(Array.from(text, (character, index) => [character, bytes[index]!]));
  const encode = (next: string): Buffer =>
    Buffer.from(Array.from(next, (each) => byteOf.get(each) ?? each.charCodeAt(0)));
  return { text, isLegacy: true, encode };
}
