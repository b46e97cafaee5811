/** StarDict's `.ifo`: a fixed first line, then `name=value` lines. */
import { LowtreeError } from '../../errors.js';
import { badSet, shown } from './faults.js';
import type { TextReader } from './text.js';
import { readWhole } from './window.js';

const FIRST_LINE = "StarDict's dict ifo file";
const MAX_INFO_BYTES = 1 << 24;
/** Lines about the files and not the dictionary. `version` is that of the format. */
const SETTINGS = /^(version|(syn)?wordcount|idxfilesize|idxoffsetbits|sametypesequence|dicttype)$/;
const FACT_NAMES = new Map([
  ['bookname', 'title'],
  ['license', 'licence'],
]);

export interface Info {
  path: string;
  /** Each value has a character for each of its bytes, since their encoding is not settled yet. */
  lines: Map<string, string>;
  wordCount: number | undefined;
  synonymCount: number | undefined;
  indexBytes: number | undefined;
  offsetBytes: 4 | 8;
  /** The types of every article's fields, or empty if each field gives its own. */
  types: string;
}

function withoutMark(bytes: Buffer): Buffer {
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
  const [first, ...rest] = trimmed(withoutMark(bytes).toString('latin1'))
    .split(/\r\n?|\n/)
    .map(trimmed)
    .filter(Boolean);
  if (/^StarDict's (treedict|storage) ifo file$/.test(first))
    throw new LowtreeError(
      'unsupported',
      `${path} describes a tree of topics or resources, not a dictionary of words`,
    );
  if (first !== FIRST_LINE)
    throw badSet(`${path} is not a StarDict file: its first line is not "${FIRST_LINE}"`);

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

export async function readInfo(path: string): Promise<Info> {
  const lines = parseLines(path, await readWhole(path, MAX_INFO_BYTES));
  const setting = (name: string, form: RegExp, wanted: string): string | undefined => {
    const value = lines.get(name);
    if (!value || form.test(value)) return value || undefined;
    throw badSet(
      `${name} in ${path} must be ${wanted}, not ${shown(Buffer.from(value, 'latin1'), 0, value.length)}`,
    );
  };
  const count = (name: string): number | undefined => {
    const value = setting(name, /^\d{1,15}$/, 'a whole number');
    return value === undefined ? undefined : Number(value);
  };
  const [wordCount, indexBytes] = [count('wordcount'), count('idxfilesize')];
  if (wordCount === undefined && indexBytes === undefined)
    throw badSet(`${path} has neither wordcount nor idxfilesize; it may be cut short`);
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
export function factsOf({ path, lines }: Info, text: TextReader): Map<string, string | undefined> {
  const facts = new Map<string, string | undefined>();
  for (const [name, value] of lines) {
    if (SETTINGS.test(name)) continue;
    const fact = String(text.read(Buffer.from(value, 'latin1'), () => `the ${name} in ${path}`));
    facts.set(
      FACT_NAMES.get(name) ?? name,
      name === 'description' ? fact.replace(/<br ?\/?>/gi, '\n').trim() : fact,
    );
  }
  return facts.set('licence', facts.get('licence') || facts.get('copyright'));
}
