/** What the page's script and the code that draws the page agree on. */
import type { KeyPart } from '../format/composite-key.js';
import type { Affinity, Collation, KeyType } from '../format/spec.js';

export interface GuideList {
  levels: number;
  /** The lowest level whose pages these guides tell apart: 0, unless the guides were too many to include. */
  lowestLevel: number;
  /** Each guide in key order: its key in base64, the level that holds it, and 1 if its key repeats. */
  guides: [key: string, level: number, repeated: number][];
}

/** How the image's keys are stored and ordered. */
export interface KeyRules {
  keyType: KeyType;
  collation: Collation;
  affinity: Affinity;
  /** Empty unless the keys are composite. */
  parts: readonly KeyPart[];
  /** In base64. */
  foldTable: string;
  /** What a guide is: a whole entry, the start of a stored key (in version 1), or the start of a sort form. */
  guides: 'word' | 'key-prefix' | 'form-prefix';
}

export interface ReportData {
  rules: KeyRules;
  /** By the id of each section that draws a tree. */
  trees: Record<string, GuideList>;
}

export const TREE_WIDTH = 520;
export const ROW_HEIGHT = 66;
export const LABEL_HEIGHT = 22;
export const BOX_HEIGHT = 32;
const WIDEST_BOX = 56;

/** Where a page is drawn, among the `pages` of its level. */
export function pageBox(index: number, pages: number): { x: number; width: number } {
  const width = Math.min(WIDEST_BOX, TREE_WIDTH / pages);
  return { x: (TREE_WIDTH - width * pages) / 2 + index * width, width };
}

export function levelName(level: number, levels: number): string {
  return level === levels - 1 ? 'root' : level === 0 ? 'leaves' : `level ${level}`;
}
