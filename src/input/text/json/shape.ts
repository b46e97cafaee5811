/** Works out whether JSON is one value for each row, or one array or map of all the rows. */
import { LowtreeError } from '../../../errors.js';
import { areColumnNames } from '../header.js';
import { excerpt } from '../../../messages.js';
import { isOpening, END, JsonScanner, NEEDS_MORE, NotJson, OPEN_ARRAY, OPEN_OBJECT } from './scanner.js';
import { formatOption, type ImportFormat, MAX_COLUMNS, type Notify } from '../options.js';
import { foldName } from '../../../sqlite/connection/schema.js';
import type { Sample } from '../sample.js';
import type { TextWindow } from '../window.js';

export type JsonShape = 'jsonl' | 'json' | 'map';

/** A first value that is longer than this is taken for the whole file. */
const MOST_LOOK_AHEAD = 16 << 20;

/** What is known of the first value of the text. */
interface FirstValue {
  open: number;
  items: number;
  names: string[];
  /** Whether its first item is an array or an object. */
  nests: boolean;
  isOneLine: boolean;
  /** `open` if it has not ended in the bytes at hand, and `large` if it has too many items for a row. */
  state: 'alone' | 'followed' | 'open' | 'large' | 'broken';
}

function lookAt(bytes: Buffer, final: boolean): FirstValue {
  const scanner = new JsonScanner().moveTo(bytes, 0, 1, final);
  const first: FirstValue = { open: END, items: 0, names: [], nests: false, isOneLine: true, state: 'open' };
  let line = Infinity;
  try {
    first.open = scanner.peek(true);
    line = scanner.line;
    if (!isOpening(first.open)) return { ...first, state: 'followed' };
    scanner.at++;
    while (scanner.hasItem(first.open, first.items === 0)) {
      if (++first.items > MAX_COLUMNS) return { ...first, state: 'large' };
      if (first.open === OPEN_OBJECT) first.names.push(scanner.name());
      if (first.items === 1) first.nests = isOpening(scanner.peek());
      scanner.value(1);
    }
    first.isOneLine = scanner.line === line;
    const next = scanner.peek(true);
    if (next === END) first.state = 'alone';
    else first.state = isOpening(next) || scanner.line > line ? 'followed' : 'broken';
  } catch (error) {
    if (error instanceof NotJson) first.state = 'broken';
    else if (error instanceof LowtreeError) first.state = 'large';
    else if (error !== NEEDS_MORE) throw error;
    first.isOneLine = scanner.line <= line;
  }
  return first;
}

/** For a file whose name does not say. A word list may well start with a bracket. */
export function startsAsJson({ lines }: Sample): boolean {
  const text = lines.join('\n');
  if (/^\s*(\[\s*)*\{\s*"/.test(text)) return true;
  const filled = lines.filter((line) => line.trim() !== '');
  if (!/^\s*\[/.test(text)) return false;
  const { state, items, isOneLine } = lookAt(Buffer.from(text), false);
  if (state === 'followed' && isOneLine)
    return (items > 1 || text.includes('"')) && filled.every((line) => /^\s*\[.*\]\s*$/.test(line));
  return state !== 'broken' && (items > 1 || text.includes('"'));
}

/** `stated` is what the user or the file's name says, if either does. `columns` are those of the table to append to. */
export async function detectShape(
  window: TextWindow,
  stated: ImportFormat | undefined,
  columns: string[],
  notify: Notify,
): Promise<JsonShape> {
  let first = lookAt(window.rest, window.final);
  if (stated === 'jsonl' && first.open !== OPEN_ARRAY) return 'jsonl';
  while (first.state === 'open' && window.rest.length < MOST_LOOK_AHEAD) {
    await window.fill(Math.min(MOST_LOOK_AHEAD, 4 * window.rest.length + 1));
    first = lookAt(window.rest, window.final);
  }
  const { open, state, names, nests, isOneLine } = first;
  if (state === 'followed' || open === END) return 'jsonl';
  if (open === OPEN_ARRAY)
    return stated === 'jsonl' && isOneLine && !nests && state !== 'large' ? 'jsonl' : 'json';
  if (state === 'large') return 'map';
  if (state !== 'alone') return isOneLine && (state === 'broken' || stated !== 'json') ? 'jsonl' : 'map';

  // One small object is a row, or a map of several.
  const known = columns.map(foldName);
  if (names.length > 0 && names.every((name) => known.includes(foldName(name)))) return 'jsonl';
  const isRow = areColumnNames(names);
  if (stated !== 'json' && isOneLine) {
    if (!isRow)
      notify(
        `took the one object as one row; give ${formatOption('map')} if each member is a key and its value`,
      );
    return 'jsonl';
  }
  if (nests && names.length === 1)
    notify(
      `took ${excerpt(names[0])} as the only key; if the rows are within its value, import that part of the JSON alone`,
    );
  else if (isRow)
    notify(
      `took each member of the one object as a key and its value; give ${formatOption('jsonl')} if it is one row`,
    );
  return 'map';
}
