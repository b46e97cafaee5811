/** Which format a layout is written in: the oldest that holds it, so that readers already shipped can open it. */
import type { Collation, GUIDES } from './spec.js';

/** The choices that decide the format. */
export interface FormatChoices {
  /** Given where the key is composite, and where the value has parts. */
  keys?: string[];
  values?: string[];
  headwords?: boolean;
  score?: string;
  collate?: Collation;
  dense?: boolean;
  guides?: (typeof GUIDES)[number];
  /** Given where the layout is fitted to a device, which gets the small fold table. */
  device?: object;
}

export function formatVersionOf(choices: FormatChoices): 1 | 2 | 3 {
  const { keys, values, headwords, score, collate, dense, guides, device } = choices;
  if (guides === 'delta' || (device && collate === 'unicode')) return 3;
  return dense || headwords || collate === 'unicode' || (keys ?? values ?? score) !== undefined ? 2 : 1;
}
