/** What went wrong, for programs. Later releases may add codes. */
export type ErrorCode =
  | 'invalid-argument'
  | 'invalid-input'
  | 'impossible-model'
  | 'not-found'
  | 'exists'
  | 'key-too-long'
  | 'limit'
  | 'unsupported'
  | 'newer-version'
  | 'corrupt'
  | 'changed'
  | 'locked'
  | 'read-only'
  | 'disk-full'
  | 'io'
  | 'http';

/** Every error that lowtree raises on purpose. The message names the cause and, where there is one, a remedy. */
export class LowtreeError extends Error {
  override readonly name: string = 'LowtreeError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** The page at fault, for damage that has one. */
    readonly page?: number,
  ) {
    super(message);
  }
}

export function invalid(message: string): LowtreeError {
  return new LowtreeError('invalid-argument', message);
}

export function badInput(message: string): LowtreeError {
  return new LowtreeError('invalid-input', message);
}

export function corruptPage(page: number, problem: string): LowtreeError {
  return new LowtreeError('corrupt', `page ${page} is corrupt: ${problem}`, page);
}

/** Whatever a program passed, for a message. */
export function describeValue(value: unknown): string {
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'a function';
  return Object(value) !== value ? String(value) : Array.isArray(value) ? 'an array' : 'an object';
}

export function requireInteger(name: string, value: number, least: number, most: number = Infinity): number {
  if (Number.isSafeInteger(value) && value >= least && value <= most) return value;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw invalid(`${name} must be a whole number ${range}, not ${describeValue(value)}`);
}

export function requireNumber(name: string, value: number, range: string, inRange: boolean): void {
  if (!Number.isFinite(value) || !inRange) throw invalid(`${name} must be a number ${range}, not ${value}`);
}

export function requireChoice<T extends string>(name: string, value: string, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw invalid(`${name} must be one of ${choices.join(', ')}, not ${describeValue(value)}`);
}
