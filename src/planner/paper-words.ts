/** The paper's cost model for a list of words, in the form that `planModel` takes. */
import { vetOptions, wrongType } from '../arguments.js';
import { LowtreeError, requireChoice, requireInteger } from '../errors.js';
import type { CustomModel } from './custom-model.js';
import type { Guides } from './model.js';

export interface PaperModelOptions {
  /** The bytes of words that a leaf holds. */
  leafCapacity: number;
  /** The bytes of guides and pointers that an interior page holds. */
  nodeCapacity: number;
  /** 4 bytes by default. */
  pointerSize?: number;
  /** `prefix` by default. */
  guides?: Guides;
}

function measure(words: readonly (string | Uint8Array)[]): { lengths: Uint32Array; prefixes: Uint32Array } {
  const encoder = new TextEncoder();
  const lengths = new Uint32Array(words.length);
  const prefixes = new Uint32Array(words.length);
  let before: Uint8Array = new Uint8Array(0);
  for (const [i, word] of words.entries()) {
    if (typeof word !== 'string' && !(word instanceof Uint8Array))
      throw wrongType(`words[${i}]`, 'a string or a Uint8Array', word);
    const bytes = typeof word === 'string' ? encoder.encode(word) : word;
    let shared = 0;
    while (shared < before.length && before[shared] === bytes[shared]) shared++;
    if (shared < before.length && (bytes[shared] ?? -1) < before[shared]) {
      const problem = `words[${i}] sorts before words[${i - 1}]`;
      throw new LowtreeError('invalid-argument', `${problem}; sort the words by their UTF-8 bytes`);
    }
    lengths[i] = bytes.length;
    prefixes[i] = Math.min(shared + 1, bytes.length);
    before = bytes;
  }
  return { lengths, prefixes };
}

/**
 * The cost model of §6 of the paper: a word costs its UTF-8 bytes, a guide its bytes and a pointer, and pages
 * have no header. The words must be in the order of their bytes.
 */
export function paperModel(words: readonly (string | Uint8Array)[], options: PaperModelOptions): CustomModel {
  if (!Array.isArray(words)) throw wrongType('words', 'an array', words);
  vetOptions(options, {
    leafCapacity: 'number',
    nodeCapacity: 'number',
    pointerSize: 'number',
    guides: 'string',
  });
  const guides = requireChoice('guides', options.guides ?? 'prefix', ['prefix', 'word']);
  const pointerSize = requireInteger('pointerSize', options.pointerSize ?? 4, 0);
  const budget = requireInteger('leafCapacity', options.leafCapacity, 1);
  const nodeCapacity = requireInteger('nodeCapacity', options.nodeCapacity, Math.max(1, pointerSize));
  const { lengths, prefixes } = measure(words);
  const guideLengths = guides === 'word' ? lengths : prefixes;
  return {
    entries: words.length,
    guides,
    guideWeight: (word) => guideLengths[word] + pointerSize,
    // A node has one pointer more than it has guides.
    nodeBudget: nodeCapacity - pointerSize,
    leaves: { budget, entryWeight: (word) => lengths[word] },
  };
}
