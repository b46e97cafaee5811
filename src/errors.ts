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

/** Failures that our own code must tell apart from others with the same `code`. The package does not export these. */
export type Reason = 'out-of-memory' | 'missing-table-or-column' | 'missing-forms' | 'database-as-text';

const reasons = new WeakMap<object, Reason | undefined>();

export function withReason(reason: Reason | undefined, error: LowtreeError): LowtreeError {
  reasons.set(error, reason);
  return error;
}

export function reasonOf(error: unknown): Reason | undefined {
  return reasons.get(error as object);
}

export function invalid(message: string): LowtreeError {
  return new LowtreeError('invalid-argument', message);
}

export function badInput(message: string): LowtreeError {
  return new LowtreeError('invalid-input', message);
}

export class CorruptPageError extends LowtreeError {
  constructor(
    page: number,
    readonly problem: string,
  ) {
    super('corrupt', `page ${page} is corrupt: ${problem}`, page);
  }
}

export function corruptPage(page: number, problem: string): LowtreeError {
  return new CorruptPageError(page, problem);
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
