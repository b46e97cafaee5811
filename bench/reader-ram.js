// npm run measure:reader compiles the C reader with each set of switches that --ram can print, and writes their RAM to
// src/pipeline/reader-ram.ts. It takes some minutes.
import { writeFileSync } from 'node:fs';
import { cortexM0Footprint, onlyWith } from './footprint.js';

/** In the order of a binary number whose lowest bit is the first name. */
const subsets = (names) =>
  Array.from({ length: 2 ** names.length }, (_, bits) => names.filter((_, i) => (bits >> i) & 1));

const FEATURES = ['SUGGEST', 'BROWSE', 'METADATA', 'COMPLETE'];
const builds = [[], ['KEEP'], ['MEMORY']].flatMap((storage) =>
  subsets(['DENSE', 'UNICODE', 'PARTS', 'DELTA']).map((layout) => [...layout, ...storage]),
);
const rows = builds.map((build) => {
  const bytes = subsets(FEATURES).map((features) => cortexM0Footprint(onlyWith(...build, ...features)).ram);
  console.error(build.join(' '), ...bytes);
  return `  '${build.join(' ')}': [${bytes.join(', ')}],`;
});

writeFileSync(
  new URL('../src/pipeline/reader-ram.ts', import.meta.url),
  `/**
 * The bytes of the C reader's state and deepest stack on a Cortex-M0, compiled with -Os. The compiler inlines
 * differently under each set of switches, so each is measured. \`npm run measure:reader\` writes this file.
 *
 * A row is named by the switches of the layout and its storage. In the index of a column, the bits from the lowest up
 * stand for ${FEATURES.join(', ')}.
 */
// prettier-ignore
export const READER_RAM: Record<string, number[]> = {
${rows.join('\n')}
};
`,
);
