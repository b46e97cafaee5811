/** StarDict's `.ifo`: a fixed first line, then `name=value` lines. */
import { badInput, LowtreeError } from '../../errors.js';
import { readInflated } from '../text/inflate.js';
import { quotedWord } from './dictionary-index.js';
import type { Transcoder } from './transcoder.js';

const FIRST_LINE = "StarDict's dict ifo file";
const MAX_INFO_BYTES = 1 << 24;
/** Lines about the files and not the dictionary. `version` is that of the format. */
const SETTINGS = /^(version|(syn)?wordcount|idxfilesize|idxoffsetbits|sametypesequence|dicttype)$/;
const METADATA_NAMES = new Map([
  ['bookname', 'title'],
  ['license', 'licence'],
]);

export interface Info {
  path: string;
  /** Each value has a character for each of its bytes, since their encoding is not known yet. */
  lines: Map<string, string>;
  wordCount: number | undefined;
  synonymCount: number | undefined;
  indexBytes: number | undefined;
  offsetBytes: 4 | 8;
  /** The types of every article's fields, or empty if each field gives its own. */
  types: string;
}

function withoutByteOrderMark(bytes: Buffer): Buffer {
  const mark = bytes.toString('hex', 0, 3);
  if (mark === 'efbbbf') return bytes.subarray(3);
  if (!/^(fffe|feff)/.test(mark) || bytes.length % 2 !== 0) return bytes;
  return Buffer.from((bytes[0] === 0xfe ? bytes.swap16() : bytes).toString('utf16le', 2));
}

/** `trim` would also take the byte A0, which is a part of many characters. */
function trimmed(text: string): string {
  let end = text.length;
  while (end > 0 && text[end - 1] <= ' ') end--;
  return text.slice(0, end).replace(/^[ \t]+/, '');
}

function parseLines(path: string, bytes: Buffer): Map<string, string> {
  const [first, ...rest] = trimmed(withoutByteOrderMark(bytes).toString('latin1'))
    .split(/\r\n?|\n/)
    .map(trimmed)
    .filter(Boolean);
  if (/^StarDict's (treedict|storage) ifo file$/.test(first))
    throw new LowtreeError(
      'unsupported',
      `${path} describes a tree of topics or resources, not a dictionary of words`,
    );
  if (first !== FIRST_LINE)
    throw badInput(`${path} is not a StarDict file: its first line is not "${FIRST_LINE}"`);

  const lines = new Map<string, string>();
  let last = '';
  for (const line of rest) {
    const [, name, value] = /^([a-z][\w-]*)[ \t]*=[ \t]*(.*)/is.exec(line) ?? [];
    const key = name?.toLowerCase();
    // The format forbids line ends in a description, but people write them.
    if (last === 'description' && (key === undefined || lines.has(key)))
      lines.set(last, `${lines.get(last)}\n${line}`);
    else if (key !== undefined && !lines.has(key)) lines.set((last = key), value);
  }
  return lines;
}

export function readInfo(path: string): Info {
  const lines = parseLines(path, readInflated(path, MAX_INFO_BYTES));
  const setting = (name: string, form: RegExp, wanted: string): string | undefined => {
    const value = lines.get(name);
    if (!value || form.test(value)) return value || undefined;
    throw badInput(`${name} in ${path} must be ${wanted}, not ${quotedWord(Buffer.from(value, 'latin1'))}`);
  };
  const count = (name: string): number | undefined => {
    const value = setting(name, /^\d{1,15}$/, 'a whole number');
    return value === undefined ? undefined : Number(value);
  };
  const [wordCount, indexBytes] = [count('wordcount'), count('idxfilesize')];
  if (wordCount === undefined && indexBytes === undefined)
    throw badInput(`${path} has neither wordcount nor idxfilesize; it may be cut short`);
  return {
    path,
    lines,
    wordCount,
    indexBytes,
    synonymCount: count('synwordcount'),
    offsetBytes: setting('idxoffsetbits', /^(32|64)$/, '32 or 64') === '64' ? 8 : 4,
    types: setting('sametypesequence', /^[a-z]+$/i, 'letters') ?? '',
  };
}

/** What the file says of the dictionary, under lowtree's names. */
export function metadataOf({ path, lines }: Info, text: Transcoder): Map<string, string | undefined> {
  const metadata = new Map<string, string | undefined>();
  for (const [name, value] of lines) {
    if (SETTINGS.test(name)) continue;
    const item = String(text.toUtf8(Buffer.from(value, 'latin1'), () => `the ${name} in ${path}`));
    metadata.set(
      METADATA_NAMES.get(name) ?? name,
      name === 'description' ? item.replace(/<br ?\/?>/gi, '\n').trim() : item,
    );
  }
  return metadata.set('licence', metadata.get('licence') || metadata.get('copyright'));
}
