/**
 * Matches text against a pattern in one pass, with no backtracking. The pattern is a graph of *nodes*, and the text so
 * far leads to a set of them, a *state*. Each step from a state is worked out once, in time linear in the pattern, and
 * is then a lookup in a table.
 */
import { grown } from '../../arrays.js';
import { CharacterReader, type Span } from './pattern.js';

/** Takes a character that is in one of the spans or, if `negated`, in none. */
export interface Edge {
  spans: Span[];
  negated: boolean;
  to: number;
}

/** The edges that leave each node. Text starts at node 0, and matches if it can end at `goal`. */
export interface Graph {
  edges: Edge[][];
  goal: number;
}

/** The numbers that the states may take, in their sets and in the table. Past this they are all worked out anew. */
const MOST_KEPT = 1 << 20;
/** A step that has not been worked out; two states that end a pass; and the state of the empty text. */
const UNKNOWN = 0;
const FAILED = 1;
const UNDECIDED = 2;
const START = 3;
/** The column of a character that has not been met has only unknown steps. The other is for those with no alias. */
const [UNMET, NO_ALIAS, FIRST_COLUMN] = [0, 1, 2];
const CACHED_CODES = 0x10000;

export class Matcher {
  private readonly reader: CharacterReader = new CharacterReader();
  /** Characters that no span tells apart share a column. These are the code points at which the columns start. */
  private readonly starts: Float64Array;
  private readonly columnOf: Int32Array = new Int32Array(CACHED_CODES);
  private readonly width: number;
  /** The next state, at `width` times a state plus a column. */
  private steps: Int32Array = new Int32Array(0);
  private nodesOf: number[][] = [];
  private results: (boolean | undefined)[] = [];
  private readonly stateOf: Map<string, number> = new Map();
  private kept: number = 0;

  /** Each character of a text counts as its alias. One whose alias is −1 leaves the text undecided. */
  constructor(
    private readonly graph: Graph,
    private readonly aliasOf: (code: number) => number = (code) => code,
  ) {
    const ends = graph.edges
      .flat()
      .flatMap(({ spans }) => spans.flatMap(([first, last]) => [first, last + 1]));
    this.starts = Float64Array.from(new Set([0, ...ends])).sort();
    this.width = FIRST_COLUMN + this.starts.length;
    this.forget();
  }

  matches(text: Uint8Array, end: number): boolean | undefined {
    const { columnOf, width, reader } = this;
    let { steps } = this;
    let state = START;
    for (let at = 0; at < end && state >= START;) {
      let code = text[at++];
      if (code === 0) break;
      if (code >= 0xc0) {
        code = reader.long(text, at - 1, end);
        at = reader.next;
      }
      const next = steps[state * width + (code < CACHED_CODES ? columnOf[code] : UNMET)];
      if (next !== UNKNOWN) {
        state = next;
      } else {
        state = this.step(state, code);
        steps = this.steps;
      }
    }
    return this.results[state];
  }

  private step(state: number, given: number): number {
    const code = this.aliasOf(given);
    const column = code < 0 ? NO_ALIAS : FIRST_COLUMN + this.starts.findLastIndex((start) => start <= code);
    if (given < CACHED_CODES) this.columnOf[given] = column;
    const place = state * this.width + column;
    if (code < 0) this.steps[place] = UNDECIDED;
    if (this.steps[place] !== UNKNOWN) return this.steps[place];

    const reached = new Set<number>();
    for (const node of this.nodesOf[state]) {
      for (const { spans, negated, to } of this.graph.edges[node])
        if (spans.some(([first, last]) => code >= first && code <= last) !== negated) reached.add(to);
    }
    const isFull = this.kept > MOST_KEPT;
    if (isFull) this.forget();
    const next = this.stateFor([...reached].sort((a, b) => a - b));
    if (!isFull) this.steps[place] = next;
    return next;
  }

  private stateFor(nodes: number[]): number {
    const name = String(nodes);
    const known = this.stateOf.get(name);
    if (known !== undefined) return known;
    const state = this.nodesOf.push(nodes) - 1;
    this.stateOf.set(name, state);
    this.results.push(nodes.includes(this.graph.goal));
    this.kept += this.width + nodes.length;
    if (this.steps.length < (state + 1) * this.width)
      this.steps = grown(this.steps, 2 * (state + 1) * this.width);
    return state;
  }

  private forget(): void {
    [this.nodesOf, this.results, this.kept] = [[[], [], []], [undefined, false, undefined], 0];
    this.steps.fill(UNKNOWN);
    this.stateOf.clear();
    this.stateOf.set(String([]), FAILED);
    this.stateFor([0]);
  }
}
