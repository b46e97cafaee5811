/** Notices a scan that compares numbers with text, or the like: it is legal, and seldom meant. */
import { callerIsCommand } from '../caller.js';
import { type AnyEntry, type AnyKey, RawText, type Value } from '../format/datum.js';
import { option } from '../messages.js';
import type { Image } from './image.js';
import { type ReadTask, visit } from './queries.js';
import { partsOf, withAffinities } from './query-key.js';
import { rangeOf, type ScanOptions } from './range.js';

type Kind = 'a number' | 'text' | 'a blob';

/** Where the keys of each kind are, and so where one is if there is any. NULLs come before the numbers. */
const PLACES: Record<Kind, ScanOptions> = {
  'a number': { to: '', reverse: true },
  text: { prefix: '' },
  'a blob': { prefix: new Uint8Array(0) },
};

function kindOf(value: Value | undefined): Kind | undefined {
  if (value === null || value === undefined) return undefined;
  if (typeof value === 'string' || value instanceof RawText) return 'text';
  return value instanceof Uint8Array ? 'a blob' : 'a number';
}

function* hasKind(image: Image, match: readonly Value[], kind: Kind): ReadTask<boolean> {
  const range = rangeOf(image, { ...PLACES[kind], match });
  let key: AnyEntry['key'] = [];
  if (range) yield* visit(image, range, (batch, index) => ((key = batch.found(index).key), false));
  return kindOf(partsOf(key)[match.length]) === kind;
}

function remedy(given: Kind, present: Kind): string {
  if (!callerIsCommand()) return `give it as ${present}`;
  if (present === 'text') return `leave out ${option(given === 'a number' ? 'number' : 'hex')}`;
  return `${option(present === 'a number' ? 'number' : 'hex')} reads it as ${present}`;
}

/** A notice for the first of the leading parts and bounds whose type no key has there. `subject` is its name for that part. */
export function* boundNotice(
  image: Image,
  options: ScanOptions,
  subject?: string,
): ReadTask<string | undefined> {
  const match = partsOf(options.match ?? []);
  const next = (['prefix', 'from', 'to'] as const).filter((name) => options[name] !== undefined);
  const bounds = [
    ...match.map((part, i) => ({ name: 'match', leading: match.slice(0, i), part })),
    ...next.map((name) => ({ name, leading: match, part: partsOf(options[name] as AnyKey)[0] ?? null })),
  ];
  for (const { name, leading, part } of bounds) {
    // A text column makes text of a number, which the notice is to point out. A numeric one makes a number of text.
    const read = name === 'prefix' || part === null ? part : withAffinities(image, [...leading, part]).at(-1);
    const kind = kindOf(read) === 'a number' ? 'a number' : kindOf(part);
    // A key that equals the number as text was surely meant.
    if (!kind || (name === 'match' && kind !== kindOf(read)) || (yield* hasKind(image, leading, kind)))
      continue;
    for (const present of Object.keys(PLACES) as Kind[]) {
      if (!(yield* hasKind(image, leading, present))) continue;
      const effect =
        kind === kindOf(read) ? 'numbers sort before all text, and blobs after' : 'it was compared as text';
      const advice =
        name === 'prefix' && present === 'a number'
          ? `${subject ? 'scan with' : 'use'} ${option('from')} and ${option('to')}`
          : remedy(kind, present);
      return subject
        ? `${subject} is ${kind}, but no stored key is; ${advice}`
        : `${option(name)} is ${kind}, but no key is: ${effect}; ${advice}`;
    }
  }
  return undefined;
}
