/** Parts of messages: counts, and names of options as a program would write them or as they are typed. */
import { callerIsCommand } from './caller.js';

export const GUIDE_NAMES = { prefix: 'guide prefixes', word: 'guide words', delta: 'delta guides' } as const;

/** 1,234,567. Not `toLocaleString`, whose first call takes a good part of a lookup's time. */
export function formatCount(value: number): string {
  return String(value).replace(/(?<!\.\d*)\B(?=(\d{3})+(\.|$))/g, ',');
}

/** 1.23 MB. */
export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(2)} ${' kMGT'[power]}B`;
}

/** "1 entry", "1,200 entries". */
export function counted(value: number, one: string, many: string = `${one}s`): string {
  return `${formatCount(value)} ${value === 1 ? one : many}`;
}

/** How far a layout's pages, without its lists of completions, are above the bound. It ends a sentence. */
export function boundText(leastPages: number, pages: number, hasLists: boolean): string {
  const excess =
    pages > leastPages ? `; this one has ${(100 * (pages / leastPages - 1)).toFixed(2)}% more` : '';
  return `fewer than ${counted(leastPages, 'page')}${hasLists ? ' besides its lists' : ''}${excess}.`;
}

/** The first `most` items, separated by commas. */
export function abridged(items: unknown[], most: number): string {
  return items.slice(0, most).join(', ') + (items.length > most ? ', …' : '');
}

const EXCERPT_LENGTH = 40;

/** The start of the user's text, in quotes. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > EXCERPT_LENGTH ? `${text.slice(0, EXCERPT_LENGTH)}…` : text);
}

/** Picks the advice that the caller can follow. */
export function advice(forCommand: string, forLibrary: string): string {
  return callerIsCommand() ? forCommand : forLibrary;
}

/**
 * `option('pageSize', 512)` is `pageSize: 512` or `--page-size 512`; `option('headers', false)` is
 * `headers: false` or `--no-headers`. Give `flag` where the flag does not follow from the option.
 */
export function option(name: string, value?: string | number | boolean, flag?: string): string {
  if (!callerIsCommand()) {
    if (value === undefined) return `the ${name} option`;
    return `${name}: ${typeof value === 'string' ? `'${value}'` : value}`;
  }
  const words = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  if (flag !== undefined) return flag;
  if (value === undefined || value === true) return `--${words}`;
  return value === false ? `--no-${words}` : `--${words} ${value}`;
}

/** `"lowtree build"`, or `build()`. Give `functionName` where it is not the command's. */
export function commandName(command: string, functionName: string = command): string {
  return advice(`"lowtree ${command}"`, `${functionName}()`);
}
