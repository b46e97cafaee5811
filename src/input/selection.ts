/** Which entries to make of a source's rows. */
import type { Collation, GUIDES } from '../format/spec.js';

export const FORMS_ORDERS = ['form-first', 'headword-first'] as const;

/** At most one of `key` and `keys` is given, and at most one of `value` and `values`. */
export interface Selection {
  key?: string;
  /** The columns of a composite key. */
  keys?: string[];
  value?: string;
  /** The columns of a value that has parts. */
  values?: string[];
  /** The column that ranks the keys. */
  score?: string;
  /** One SQL expression. Only rows for which it is true become entries. */
  where?: string;
  /** Takes the place of every key column's own collation. */
  collate?: Collation;
  dense?: boolean;
  guides?: (typeof GUIDES)[number];
  /** The paths of lists of forms, the order of their columns, and the code page of those that are not Unicode. */
  forms?: string[];
  formsOrder?: (typeof FORMS_ORDERS)[number];
  encoding?: string;
  /** The value starts with one more part, the headword. */
  headwords?: boolean;
  /** The most bytes that the keys and their sort may hold. It changes no entry. */
  memory?: number;
  /** To repeat what release 0.2 did for a stored layout: sort by its fold table, and keep all of a dictionary's words. */
  foldTable?: Uint8Array;
}

export function keyNames({ key, keys }: Selection): string[] {
  return keys ?? (key === undefined ? [] : [key]);
}

export function valueNames({ value, values }: Selection): string[] {
  return values ?? (value === undefined ? [] : [value]);
}
