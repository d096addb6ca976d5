import { isUtf8 } from 'node:buffer';
import { FixtureError } from '../support/errors';

/** Windows-1252 from 0x80 to 0x9F, where it differs from Latin-1. Node 20's TextDecoder gets these wrong. */
const windows1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ';

/** Bytes that Western text in Windows-1252 does not hold, but other encodings do. */
const signsOfAnotherEncoding = [
  /[\x81\x8D\x8F\x90\x9D]/, // unassigned
  /[\xC2\xC3][\x80-\xBF]|\xE2[\x80-\x84][\x80-\xBF]/, // UTF-8 in the same file
  /[\xC0-\xFF]{4}|[\x80-\xFF]{6}/, // Cyrillic, Greek, Chinese, Japanese
  /(?:[\x82\x83][\x40-\xFC]){2}|(?:[\x82-\x9F][\x40-\xFC]){4}/, // Shift JIS, whose second bytes may be ASCII
  /[A-Za-z][\x80-\x84\x86-\x8C\x8E\x98\x9B\x9F\xA1-\xA5\xB3\xB9\xBF][a-z]/, // Mac Roman, DOS, Central European
];

/** The text of a file in UTF-8, UTF-16 or Windows-1252, without its byte-order mark. Anything else is refused. */
export function decode(bytes: Buffer, file: string): string {
  const text = decodeUtf16(bytes, file) ?? (isUtf8(bytes) ? bytes.toString('utf8') : decodeWindows1252(bytes, file));
  const zero = text.indexOf('\0');
  if (zero !== -1) throw refusal(file, text, zero, 'The file holds a zero byte: it is not text, or it is UTF-32.');
  return text.startsWith('\uFEFF') ? text.replace(/^\uFEFF+/, '') : text;
}

function decodeUtf16(bytes: Buffer, file: string): string | undefined {
  const [first, second] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0 && bytes[3] === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0 && bytes[2] === 0);
  if (!littleEndian && !bigEndian) return undefined;
  if (bytes.length % 2 === 1) throw refusal(file, '', 0, 'The file starts as UTF-16, but it is cut short or mixed.');
  const text = (littleEndian ? bytes : Buffer.from(bytes).swap16()).toString('utf16le');
  const broken = text.search(/\p{Surrogate}/u);
  if (broken !== -1) throw refusal(file, text, broken, 'The file starts as UTF-16, but this line is not UTF-16.');
  return text;
}

function decodeWindows1252(bytes: Buffer, file: string): string {
  const text = bytes.toString('latin1');
  if (text.startsWith('PK\x03\x04') || text.startsWith('\xD0\xCF\x11\xE0')) {
    throw refusal(file, text, 0, 'The file is a workbook or an archive, not text.');
  }
  if (text.startsWith('\xEF\xBB\xBF')) {
    const broken = bytes.toString('utf8');
    throw refusal(file, broken, broken.indexOf('\uFFFD'), 'The file is marked as UTF-8, but this line is not UTF-8.');
  }
  for (const sign of signsOfAnotherEncoding) {
    const offset = text.search(sign);
    if (offset === -1) continue;
    throw refusal(file, text, offset, 'The encoding of the file is mixed, or is not UTF-8, UTF-16 or Windows-1252.');
  }
  return text.replace(/[\x80-\x9F]/g, (character) => windows1252.charAt(character.charCodeAt(0) - 0x80));
}

function refusal(file: string, text: string, offset: number, summary: string): FixtureError {
  const place = { file, line: text.slice(0, offset).split('\n').length };
  return new FixtureError('UNREADABLE_FILE', summary, { place, hints: ['Save it as text in UTF-8.'] });
}
