/** The cost model of §6: a word costs its bytes, a guide its bytes and a pointer, and pages have no header. */
import type { SizedModel } from './fill.js';
import type { Guides } from './model.js';

export interface PaperWords {
  count: number;
  wordLength: (word: number) => number;
  /** The length of the shortest prefix of a word that sorts after the word before it. */
  prefixLength: (word: number) => number;
}

export interface PaperCapacities {
  leafCapacity: number;
  nodeCapacity: number;
}

/** Prices the words once, and returns their model at any capacities. */
export function paperModels(
  words: PaperWords,
  guides: Guides,
  pointerSize: number,
): (capacities: PaperCapacities) => SizedModel {
  const entries = words.count;
  const totals = new Float64Array(entries + 1);
  const weights = new Float64Array(entries + (guides === 'word' ? 2 : 1));
  for (let word = 0; word < entries; word++) {
    totals[word + 1] = totals[word] + words.wordLength(word);
    if (guides === 'word') weights[word + 1] = words.wordLength(word) + pointerSize;
    else if (word > 0) weights[word] = words.prefixLength(word) + pointerSize;
  }
  return ({ leafCapacity, nodeCapacity }) => ({
    guides,
    entries,
    weights,
    // A node has one pointer more than it has guides.
    nodeBudget: nodeCapacity - pointerSize,
    leaves: { budget: leafCapacity, totals },
  });
}
