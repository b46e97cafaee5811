/** What the C reader needs of a device: its switches, its state and stack, and the buffers of its features. */
import { sum } from '../arrays.js';
import { READER_RAM } from './reader-ram.js';

export const FEATURES = ['suggest', 'browse', 'metadata', 'complete'] as const;
export type Feature = (typeof FEATURES)[number];

/** The switches that name a row of `READER_RAM`. */
const LAYOUT_SWITCHES = ['DENSE', 'UNICODE', 'PARTS', 'DELTA', 'KEEP', 'MEMORY'] as const;

/** The value of each `LOWTREE_` switch. Those that are 0 or absent are off. */
export type Switches = Partial<
  Record<(typeof LAYOUT_SWITCHES)[number] | 'SECTOR' | Uppercase<Feature>, number>
>;

/** The C reader's state and deepest stack on a Cortex-M0, compiled with `-Os`. A test holds it to the compiler's figures. */
export function readerBytes(switches: Switches): number {
  const row = LAYOUT_SWITCHES.filter((name) => switches[name]).join(' ');
  const bits = FEATURES.map((feature, i) =>
    switches[feature.toUpperCase() as Uppercase<Feature>] ? 1 << i : 0,
  );
  return READER_RAM[row][sum(bits)];
}

/** A buffer of a feature, as C declares it. */
export interface FeatureBuffer {
  feature: Feature;
  bytes: number;
  declaration: string;
}

/** What the buffer of suggestions is sized for: so many of them, from so many leaves, for a word of so many characters. */
const [SUGGESTIONS, LEAVES, CHARACTERS] = [5, 16, 20];
const COMPLETIONS = 10;

/** The sizes follow the macros of lowtree.h. */
export function featureBuffers(features: readonly Feature[], longestKey: number): FeatureBuffer[] {
  const keyWords = Math.ceil(longestKey / 4);
  const all: FeatureBuffer[] = [
    {
      feature: 'suggest',
      bytes: 4 * (1 + (2 + keyWords) * SUGGESTIONS + LEAVES + 3 * (CHARACTERS + 2)),
      declaration: `uint32_t suggest_spare[LOWTREE_SUGGEST_SPARE(${longestKey}, ${SUGGESTIONS}, ${LEAVES}, ${CHARACTERS})]`,
    },
    { feature: 'browse', bytes: 2 * longestKey, declaration: `uint8_t near_spare[${2 * longestKey}]` },
    {
      feature: 'complete',
      bytes: 4 * (1 + (4 + keyWords) * COMPLETIONS),
      declaration: `uint32_t complete_spare[LOWTREE_COMPLETE_SPARE(${longestKey}, ${COMPLETIONS})]`,
    },
  ];
  return all.filter(({ feature }) => features.includes(feature));
}
