/** A set of strings of symbols, as a double-array trie: a step to a child is one addition and one comparison. */
import { grown } from '../../arrays.js';
import { DROP_SYMBOL, END_SAME_SYMBOL, MAX_DROP } from '../../format/spec.js';

export const SYMBOLS = DROP_SYMBOL + MAX_DROP + 1;

/** By node. A node's child by a symbol is at its base + the symbol, if the node there has it as its parent. */
export interface Trie {
  /** 0 marks a free place. */
  parents: Int32Array;
  bases: Int32Array;
  /** The token that ends here, and its cost, which is 0 if none does. */
  tokens: Int32Array;
  costs: Int32Array;
}

export const ROOT = 1;

/** Every place from here on can be reached by any byte, so none of them is bound to stay unused. */
const FIRST_PLACE = END_SAME_SYMBOL;
/** A node with several children seeks room this far back from the end, which keeps building linear. */
const SEARCHED_PLACES = 256;

/** A string has a symbol in each code unit. Those with a cost of 0 are left out. */
export function buildTrie(strings: string[], costs: Int32Array): Trie {
  const order = strings.map((_, token) => token).filter((token) => costs[token] > 0);
  order.sort((a, b) => (strings[a] < strings[b] ? -1 : 1));
  const field = (): Int32Array => new Int32Array(SYMBOLS + 1024 + 4 * order.length);
  const trie = { parents: field(), bases: field(), tokens: field(), costs: field() };
  let firstFree = FIRST_PLACE;
  let end = firstFree;
  const isFree = (place: number): boolean => trie.parents[place] === 0;

  const findBase = (symbols: number[]): number => {
    while (!isFree(firstFree)) firstFree++;
    // No base is negative and SYMBOLS places follow each, so that a step never leaves the array.
    const start = symbols.length === 1 && firstFree >= symbols[0] ? firstFree : end - SEARCHED_PLACES;
    for (let base = Math.max(0, Math.max(start, firstFree) - symbols[0]); ; base++) {
      if (base + SYMBOLS >= trie.parents.length)
        for (const name of ['parents', 'bases', 'tokens', 'costs'] as const) trie[name] = grown(trie[name]);
      let fitting = 0;
      while (fitting < symbols.length && isFree(base + symbols[fitting])) fitting++;
      if (fitting === symbols.length) return base;
    }
  };

  /** The strings of `order` from `first` up to `last` pass through `node`, after `depth` symbols. */
  const place = (node: number, depth: number, first: number, last: number): void => {
    if (first < last && strings[order[first]].length === depth) {
      trie.tokens[node] = order[first];
      trie.costs[node] = costs[order[first++]];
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
    trie.bases[node] = base;
    for (const symbol of symbols) trie.parents[base + symbol] = node;
    for (let i = 0; i < symbols.length; i++) place(base + symbols[i], depth + 1, starts[i], starts[i + 1]);
  };
  place(ROOT, 0, 0, order.length);
  return trie;
}
