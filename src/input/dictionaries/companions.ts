/** Finds the files of a set, which share a name and differ in their endings. */
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { attempt } from '../../control-flow.js';
import { LowtreeError } from '../../errors.js';
import type { Watcher } from '../../watcher.js';
import { formatOption } from '../text/options.js';

/** Where a set has a file in two forms, StarDict and dictd both read the compressed one. */
export const DATA_ENDINGS = ['.dict.dz', '.dict', '.dict.gz'];

/** The first of `stem` + ending that exists. Sets that were kept on FAT have their endings in any case. */
export function findCompanion(stem: string, endings: string[]): string | undefined {
  const exact = endings.find((ending) => existsSync(stem + ending));
  if (exact) return stem + exact;
  const start = basename(`${stem}.`).slice(0, -1);
  const present = (attempt(() => readdirSync(dirname(`${stem}.`))) ?? [])
    .filter((name) => name.startsWith(start))
    .map((name) => name.slice(start.length));
  const [found] = endings.flatMap((ending) => present.filter((other) => other.toLowerCase() === ending));
  return found && stem + found;
}

export function stemOf(path: string): string {
  return path.slice(0, path.lastIndexOf('.'));
}

/** A file that belongs with `path`, the set's main file. */
export function requireCompanion(path: string, endings: string[], holding: string): string {
  const found = findCompanion(stemOf(path), endings);
  if (found) return found;
  const [first, second] = endings.map((ending) => basename(stemOf(path) + ending));
  const otherwise = /\.index$/i.test(path) ? `; if it is a plain table, give ${formatOption('tsv')}` : '';
  throw new LowtreeError(
    'not-found',
    `${path} needs its ${holding}, ${first} or ${second}, in the same folder${otherwise}`,
  );
}

export function noticeResources(path: string | undefined, { onNotice }: Watcher): void {
  if (path) onNotice?.(`the pictures and sounds of ${path} are not read; links to them stay as they are`);
}
