/** Checks of what programs pass in, so that a wrong type is a typed error and a misspelt option is not ignored. */
import { callerIsCommand } from './caller.js';
import { invalid, type LowtreeError } from './errors.js';
import type { Watcher } from './watcher.js';

/** `any` is for a switch, where every value is true or false, and for an option that has a check of its own. */
type Kind = 'string' | 'strings' | 'number' | 'function' | 'object' | 'any';

/** Every option of `T`, with the kind of its value. */
export type OptionKinds<T> = Record<keyof T, Kind>;

export const WATCHER_KINDS: OptionKinds<Watcher> = { onProgress: 'function', onNotice: 'function' };

function describeType(value: unknown): string {
  if (value === null || value === undefined || Number.isNaN(value)) return String(value);
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

export function wrongType(name: string, wanted: string, value: unknown): LowtreeError {
  return invalid(`${name} must be ${wanted}, not ${describeType(value)}`);
}

export function requireString(name: string, value: string): string {
  if (typeof value !== 'string') throw wrongType(name, 'a string', value);
  return value;
}

function requireKind(name: string, value: unknown, kind: Kind): void {
  if (kind === 'any' || value === undefined || value === null) return;
  const strings = Array.isArray(value) && value.every((item) => typeof item === 'string');
  if (kind === 'strings' ? strings : typeof value === kind) return;
  const wanted = kind === 'strings' ? 'an array of strings' : kind === 'object' ? 'an object' : `a ${kind}`;
  throw wrongType(`the ${name} option`, wanted, value);
}

function warnUnknown(name: string, known: string[], { onNotice }: Watcher): void {
  const bare = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
  const meant = known.find((other) => bare(other) === bare(name));
  const message = `the option "${name}" is unknown, and is ignored${meant ? `; did you mean ${meant}?` : ''}`;
  const { process } = globalThis as { process?: { emitWarning?: (message: string, type: string) => void } };
  if (typeof onNotice === 'function') onNotice(message);
  else if (process?.emitWarning) process.emitWarning(message, 'LowtreeWarning');
  else console.warn(`lowtree: ${message}`);
}

/** Refuses an option of the wrong type, and warns of an unknown one. Every public function starts with it. */
export function validateOptions<T extends object>(options: T, kinds: OptionKinds<NoInfer<T>>): T {
  if (typeof options !== 'object' || options === null) throw wrongType('the options', 'an object', options);
  for (const [name, value] of Object.entries(options)) {
    if (Object.hasOwn(kinds, name)) requireKind(name, value, kinds[name as keyof T]);
    else if (Object.hasOwn(WATCHER_KINDS, name)) requireKind(name, value, 'function');
    // The command passes its own flags along, and its parser has refused unknown ones.
    else if (value !== undefined && !callerIsCommand()) warnUnknown(name, Object.keys(kinds), options);
  }
  return options;
}
