/** The cost model of §6: a word costs its bytes, a guide its bytes and a pointer, and pages have no header. */
import { validateOptions, wrongType } from '../arguments.js';
import { invalid, requireChoice, requireInteger } from '../errors.js';
import type { CustomModel } from './custom-model.js';
import { plainDeltaGuides } from './delta-guides.js';
import type { SizedModel } from './fill.js';
import type { Guides } from './model.js';

export interface PaperWords {
  count: number;
  wordLength: (word: number) => number;
  /** The length of the shortest prefix of a word that sorts after the word before it. */
  prefixLength: (word: number) => number;
  /** The bytes that a word shares with the one before it. */
  common: (word: number) => number;
}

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

/** Prices the words once, and returns their model at any capacities. */
export function paperModels(
  words: PaperWords,
  guides: Guides,
  pointerSize: number,
): (capacities: Pick<PaperModelOptions, 'leafCapacity' | 'nodeCapacity'>) => SizedModel {
  const entries = words.count;
  const totals = new Float64Array(entries + 1);
  const weights = new Float64Array(entries + (guides === 'word' ? 2 : 1));
  for (let word = 0; word < entries; word++) {
    totals[word + 1] = totals[word] + words.wordLength(word);
    if (guides === 'word') weights[word + 1] = words.wordLength(word) + pointerSize;
    else if (word > 0) weights[word] = words.prefixLength(word) + pointerSize;
  }
  const guideCosts =
    guides === 'delta'
      ? plainDeltaGuides(
          Int32Array.from({ length: entries }, (_, word) => words.common(word)),
          pointerSize,
        )
      : { weights };
  return ({ leafCapacity, nodeCapacity }) => ({
    guides,
    entries,
    ...guideCosts,
    // A node has one pointer more than it has guides.
    nodeBudget: nodeCapacity - pointerSize,
    leaves: { budget: leafCapacity, totals },
  });
}

function measure(words: readonly (string | Uint8Array)[]): PaperWords {
  const encoder = new TextEncoder();
  const lengths = new Uint32Array(words.length);
  const commons = new Uint32Array(words.length);
  let before: Uint8Array = new Uint8Array(0);
  for (const [i, word] of words.entries()) {
    if (typeof word !== 'string' && !(word instanceof Uint8Array))
      throw wrongType(`words[${i}]`, 'a string or a Uint8Array', word);
    const bytes = typeof word === 'string' ? encoder.encode(word) : word;
    let shared = 0;
    while (shared < before.length && before[shared] === bytes[shared]) shared++;
    if (shared < before.length && (bytes[shared] ?? -1) < before[shared])
      throw invalid(`words[${i}] sorts before words[${i - 1}]; sort the words by their UTF-8 bytes`);
    lengths[i] = bytes.length;
    commons[i] = shared;
    before = bytes;
  }
  return {
    count: words.length,
    wordLength: (word) => lengths[word],
    prefixLength: (word) => Math.min(commons[word] + 1, lengths[word]),
    common: (word) => commons[word],
  };
}

/**
 * The cost model of §6 of the paper: a word costs its UTF-8 bytes, a guide its bytes and a pointer, and pages
 * have no header. The words must be in the order of their bytes.
 */
export function paperModel(words: readonly (string | Uint8Array)[], options: PaperModelOptions): CustomModel {
  if (!Array.isArray(words)) throw wrongType('words', 'an array', words);
  validateOptions(options, {
    leafCapacity: 'number',
    nodeCapacity: 'number',
    pointerSize: 'number',
    guides: 'string',
  });
  const guides = requireChoice('guides', options.guides ?? 'prefix', ['prefix', 'word', 'delta']);
  const pointerSize = requireInteger('pointerSize', options.pointerSize ?? 4, 0);
  const leafCapacity = requireInteger('leafCapacity', options.leafCapacity, 1);
  const nodeCapacity = requireInteger('nodeCapacity', options.nodeCapacity, Math.max(1, pointerSize));
  const measured = measure(words);
  const { weights, nodeBudget } = paperModels(measured, guides, pointerSize)({ leafCapacity, nodeCapacity });
  return {
    entries: words.length,
    guides,
    guideWeight: (word) => weights[guides === 'word' ? word + 1 : word],
    ...(guides === 'delta' && { common: measured.common, guideOverhead: pointerSize }),
    nodeBudget,
    leaves: { budget: leafCapacity, entryWeight: measured.wordLength },
  };
}
