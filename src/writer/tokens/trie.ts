/** A set of strings of symbols, as a double-array trie: a step to a child is one addition and one comparison. */
import { grown } from '../../arrays.js';
import { DROP_SYMBOL, END_SAME_SYMBOL, MAX_DROP } from '../../format/spec.js';

export const SYMBOLS = DROP_SYMBOL + MAX_DROP + 1;

// A node is the offset of its fields. Its child by a symbol is at its BASE + NODE_SIZE × the symbol, if the node
// there has it as its PARENT.
export const PARENT = 0;
export const BASE = 1;
/** The token that ends here, and its cost, which is 0 if none does. */
export const TOKEN = 2;
export const COST = 3;
export const NODE_SIZE = 4;
/** A PARENT of 0 marks a free place. */
export const ROOT = NODE_SIZE;

/** Any byte can lead to a place from here on, so that none of them stays free for ever. */
const FIRST_PLACE = END_SAME_SYMBOL;
/** A node with several children seeks room this far back from the end, which keeps building linear. */
const SEARCHED_PLACES = 256;

/** A string has a symbol in each code unit. Those with a cost of 0 are left out. */
export function buildTrie(strings: string[], costs: Int32Array): Int32Array {
  const order = strings.map((_, token) => token).filter((token) => costs[token] > 0);
  order.sort((a, b) => (strings[a] < strings[b] ? -1 : 1));
  let nodes = new Int32Array(NODE_SIZE * (SYMBOLS + 1024 + 4 * order.length));
  let firstFree = FIRST_PLACE;
  let end = firstFree;
  const isFree = (place: number): boolean => nodes[NODE_SIZE * place + PARENT] === 0;

  const findBase = (symbols: number[]): number => {
    while (!isFree(firstFree)) firstFree++;
    // No base is negative and SYMBOLS places follow each, so that a step never leaves the array.
    const start = symbols.length === 1 && firstFree >= symbols[0] ? firstFree : end - SEARCHED_PLACES;
    for (let base = Math.max(0, Math.max(start, firstFree) - symbols[0]); ; base++) {
      if (NODE_SIZE * (base + SYMBOLS + 1) > nodes.length) nodes = grown(nodes);
      let fitting = 0;
      while (fitting < symbols.length && isFree(base + symbols[fitting])) fitting++;
      if (fitting === symbols.length) return base;
    }
  };

  /** The strings of `order` from `first` up to `last` pass through `node`, after `depth` symbols. */
  const place = (node: number, depth: number, first: number, last: number): void => {
    if (first < last && strings[order[first]].length === depth) {
      nodes[node + TOKEN] = order[first];
      nodes[node + COST] = costs[order[first++]];
    }
    if (first === last) return;
    const symbols: number[] = [];
    const starts: number[] = [];
    for (let i = first; i < last; i++) {
      const symbol = strings[order[i]].charCodeAt(depth);
      if (i > first && symbol === symbols[symbols.length - 1]) continue;
      symbols.push(symbol);
      starts.push(i);
    }
    starts.push(last);
    const base = findBase(symbols);
    end = Math.max(end, base + symbols[symbols.length - 1] + 1);
    nodes[node + BASE] = NODE_SIZE * base;
    for (const symbol of symbols) nodes[NODE_SIZE * (base + symbol) + PARENT] = node;
    for (let i = 0; i < symbols.length; i++)
      place(NODE_SIZE * (base + symbols[i]), depth + 1, starts[i], starts[i + 1]);
  };
  place(ROOT, 0, 0, order.length);
  return nodes;
}
