/** A GLOB pattern under a collation: which keys it matches, and what they all start with. */
import type { Key } from '../../format/datum.js';
import { foldCase } from '../../format/fold.js';
import { type KeyOrder, SPACE } from '../../format/key-order.js';
import { encodeKey } from '../../format/keys.js';
import type { Collation } from '../../format/spec.js';
import { type Edge, type Graph, Matcher } from './matcher.js';
import { CharacterReader, parsePattern, type Piece, REPLACEMENT_CHARACTER, type Span } from './pattern.js';

/** No later character folds to others. */
const LAST_FOLDED = 0x2ffff;
/** How the text of a number may start. */
const NUMBER_START = /^-?(\d[\d.e+-]*|I|In|Inf)?$/;

type Fold = (codes: number[]) => number[];

/** Whether it is a character with one spelling. Bytes that are not UTF-8 read as U+FFFD, or as U+0080 to U+00BF. */
const isPlain = (piece: Piece): boolean =>
  typeof piece === 'number' && piece !== REPLACEMENT_CHARACTER && (piece < 0x80 || piece >= 0xc0);

const textOf = (codes: number[]): string => codes.map((code) => String.fromCodePoint(code)).join('');

/** A real as SQLite 3.53 casts it to text, if 15 digits hold it. With more, SQLite's versions differ. */
function sqliteText(real: number): string {
  if (!Number.isFinite(real)) return real > 0 ? 'Inf' : '-Inf';
  const [mantissa, exponent] = real.toExponential().split('e');
  const withPoint = (digits: string): string => (digits.includes('.') ? digits : `${digits}.0`);
  if (Number(exponent) >= -4 && Number(exponent) <= 16) return withPoint(String(real));
  return `${withPoint(mantissa)}e${exponent[0]}${exponent.slice(1).padStart(2, '0')}`;
}

/** What the members of a class fold to, where that is something else. */
function foldedMembers(spans: Span[], fold: Fold): number[][] {
  const members: number[][] = [];
  for (const [first, last] of spans) {
    for (let code = first; code <= Math.min(last, LAST_FOLDED); code++) {
      const folded = fold([code]);
      if (folded.length > 1 || (folded.length === 1 && folded[0] !== code)) members.push(folded);
    }
  }
  return members;
}

/** Folds each run of plain characters as a whole, since marks may change places. */
function foldRuns(pieces: Piece[], fold: Fold): Piece[] {
  const runs: (number[] | Exclude<Piece, number>)[] = [];
  for (const piece of pieces) {
    const last = runs.at(-1);
    if (typeof piece === 'number' && Array.isArray(last)) last.push(piece);
    else runs.push(typeof piece === 'number' ? [piece] : piece);
  }
  return runs.flatMap((run): Piece[] => (Array.isArray(run) ? fold(run) : [run]));
}

/** A node follows each piece but `*`, which is an edge from a node to itself. */
function graphOf(pieces: Piece[], fold: Fold | undefined): Graph {
  const edges: Edge[][] = [[]];
  const newNode = (): number => edges.push([]) - 1;
  const only = (code: number, to: number): Edge => ({ spans: [[code, code]], negated: false, to });
  let node = 0;
  for (const piece of pieces) {
    const from = node;
    if (piece !== '*') node = newNode();
    if (typeof piece === 'number') {
      edges[from].push(only(piece, node));
      continue;
    }
    const { spans, negated } = piece === '*' ? { spans: [], negated: true } : piece;
    const members = fold ? foldedMembers(spans, fold) : [];
    const singles = members.filter((member) => negated || member.length === 1).flat();
    edges[from].push({ spans: [...spans, ...singles.map((code): Span => [code, code])], negated, to: node });
    // A member that folds to several characters, as ß does, is a path of its own.
    for (const member of members.filter(({ length }) => !negated && length > 1)) {
      const path = [from, ...member.slice(1).map(newNode), node];
      member.forEach((code, i) => edges[path[i]].push(only(code, path[i + 1])));
    }
  }
  return { edges, goal: node };
}

export class Glob {
  /** The folded text with which every match starts. */
  readonly start: string;
  readonly mayMatchNumbers: boolean;
  /** For folded text, and for text as it is stored. The second decides most keys, in half the time. */
  private readonly matcher: Matcher;
  private readonly unfolded: Matcher | undefined;
  private folded: Uint8Array = new Uint8Array(0);

  private constructor(
    pieces: Piece[],
    private readonly order: KeyOrder,
    private readonly collation: Collation,
  ) {
    const fold: Fold = (codes) => {
      const text = encodeKey(textOf(codes), 'text');
      const end = this.fold(text, text.length);
      return new CharacterReader().all(this.folded.subarray(0, end));
    };
    const folds = collation === 'nocase' || collation === 'unicode';
    if (folds) pieces = foldRuns(pieces, fold);
    while (collation === 'rtrim' && pieces.at(-1) === SPACE) pieces.pop();
    const graph = graphOf(pieces, folds ? fold : undefined);
    this.matcher = new Matcher(graph);
    if (collation === 'binary') this.unfolded = this.matcher;
    if (collation === 'nocase') this.unfolded = new Matcher(graph, foldCase);
    if (collation === 'unicode')
      this.unfolded = new Matcher(graph, (code) => (isPlain(code) ? order.folder!.simpleFold(code) : -1));
    const plain = pieces.findIndex((piece) => !isPlain(piece));
    this.start = textOf(pieces.slice(0, plain < 0 ? undefined : plain) as number[]);
    this.mayMatchNumbers = new RegExp(NUMBER_START, folds ? 'i' : '').test(this.start);
  }

  /** Gives nothing if the pattern can match no text. */
  static of(pattern: string, order: KeyOrder, collation: Collation): Glob | undefined {
    const pieces = parsePattern(encodeKey(pattern, 'text'));
    return pieces && new Glob(pieces, order, collation);
  }

  matchesText(text: Uint8Array, length: number): boolean {
    const result = this.unfolded?.matches(text, length);
    if (result !== undefined) return result;
    const end = this.fold(text, length);
    return this.matcher.matches(this.folded, end)!;
  }

  /** As in SQLite, a number is matched by its text. */
  matches(value: Key): boolean {
    const text =
      typeof value === 'number' ? sqliteText(value) : typeof value === 'bigint' ? String(value) : value;
    const bytes = encodeKey(text, 'text');
    return this.matchesText(bytes, bytes.length);
  }

  private fold(text: Uint8Array, length: number): number {
    const room = this.order.roomFor(length);
    if (this.folded.length < room) this.folded = new Uint8Array(2 * room);
    return this.order.putText(this.collation, text, 0, length, this.folded, 0);
  }
}
