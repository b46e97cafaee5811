/**
 * Matches text against a pattern in one pass, with no backtracking. The pattern is a graph of *nodes*, and the text so
 * far leads to a set of them, a *state*. Each step from a state is worked out once, in time linear in the pattern, and
 * is then a lookup in a table.
 */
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
/** A step that has not been worked out, the state from which nothing matches, and that of the empty text. */
const [UNKNOWN, FAILED, START] = [0, 1, 2];

export class Matcher {
  private readonly reader: CharacterReader = new CharacterReader();
  /** By code point: characters that no span tells apart share a column. Those past the end are in the last column. */
  private readonly columns: Uint32Array;
  private readonly width: number;
  /** The next state, at `width` times a state plus a column. */
  private steps: Int32Array = new Int32Array(0);
  private nodesOf: number[][] = [];
  private isMatch: boolean[] = [];
  private readonly stateOf: Map<string, number> = new Map();
  private kept: number = 0;

  constructor(private readonly graph: Graph) {
    const spans = graph.edges.flat().flatMap((edge) => edge.spans);
    const starts = Float64Array.from(
      new Set([0, ...spans.flatMap(([first, last]) => [first, last + 1])]),
    ).sort();
    this.width = starts.length;
    this.columns = new Uint32Array(starts.at(-1)!);
    starts.forEach((start, column) => this.columns.fill(column, start, starts[column + 1]));
    this.forget();
  }

  matches(text: Uint8Array, end: number): boolean {
    const { columns, width, reader } = this;
    let { steps } = this;
    let state = START;
    for (let at = 0; at < end && state !== FAILED;) {
      let code = text[at];
      if (code === 0) break;
      if (code < 0xc0) {
        at++;
      } else {
        code = reader.long(text, at, end);
        at = reader.next;
      }
      const place = state * width + (code < columns.length ? columns[code] : width - 1);
      if (steps[place] !== UNKNOWN) {
        state = steps[place];
      } else {
        state = this.workOut(state, code, place);
        steps = this.steps;
      }
    }
    return this.isMatch[state];
  }

  private workOut(state: number, code: number, place: number): number {
    const reached = new Set<number>();
    for (const node of this.nodesOf[state]) {
      for (const { spans, negated, to } of this.graph.edges[node])
        if (spans.some(([first, last]) => code >= first && code <= last) !== negated) reached.add(to);
    }
    const isFull = this.kept > MOST_KEPT;
    if (isFull) this.forget();
    const next = this.intern([...reached].sort((a, b) => a - b));
    if (!isFull) this.steps[place] = next;
    return next;
  }

  private intern(nodes: number[]): number {
    const name = String(nodes);
    const known = this.stateOf.get(name);
    if (known !== undefined) return known;
    const state = this.nodesOf.push(nodes) - 1;
    this.stateOf.set(name, state);
    this.isMatch.push(nodes.includes(this.graph.goal));
    this.kept += this.width + nodes.length;
    if (this.steps.length < (state + 1) * this.width) {
      const steps = new Int32Array(2 * (state + 1) * this.width);
      steps.set(this.steps);
      this.steps = steps;
    }
    return state;
  }

  private forget(): void {
    [this.nodesOf, this.isMatch, this.kept] = [[[]], [false], 0];
    this.steps.fill(UNKNOWN);
    this.stateOf.clear();
    for (const nodes of [[], [0]]) this.intern(nodes);
  }
}
