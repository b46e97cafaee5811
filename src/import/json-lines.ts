/** JSON Lines: one object a line. Strings stay text, and integers keep all their digits. */
import { isLosslessNumber, parse, stringify } from 'lossless-json';
import { parseNumber } from '../format/keys.js';
import { badInput } from './options.js';
import type { Field, SpaceWatcher } from './sink.js';

function toField(value: unknown): Field {
  if (value === null || typeof value === 'string') return value;
  if (typeof value === 'boolean') return BigInt(value);
  if (!isLosslessNumber(value)) return stringify(value)!;
  // An integer beyond 64 bits would lose digits as a number.
  const number = parseNumber(value.value)!;
  return typeof number === 'number' && /^-?\d+$/.test(value.value) ? value.value : number;
}

function parseLine(text: string, line: number): Record<string, unknown> {
  const advice = 'JSON Lines has one object on each line';
  let value: unknown;
  try {
    value = parse(text.trim());
  } catch (error) {
    throw badInput(`line ${line} is not JSON (${(error as Error).message}); ${advice}`);
  }
  if (typeof value === 'string' || isLosslessNumber(value)) return { key: value };
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw badInput(`line ${line} is not an object; ${advice}`);
  return value as Record<string, unknown>;
}

/** Returns the function that takes each line that is not blank. */
export function jsonLineReader(sink: SpaceWatcher): (text: string, line: number) => void {
  const places = new Map<string, number>();
  return (text, line) => {
    const members = Object.entries(parseLine(text, line));
    if (members.length === 0) return;
    const fresh = members.map(([name]) => name).filter((name) => !places.has(name));
    for (const name of fresh) places.set(name, places.size);
    if (fresh.length > 0) sink.addColumns(fresh);
    const fields = new Array<Field>(places.size).fill(null);
    for (const [name, value] of members) fields[places.get(name)!] = toField(value);
    sink.addRow(fields);
  };
}
