/** Parts delimited text into records and fields, as spans of its bytes. */
import { countLineEnds, CR, LF, SPACE } from '../characters.js';
import { MAX_COLUMNS } from '../options.js';

/** What `RecordScanner.scan` returns in place of the next record's start. */
export const UNFINISHED = -1;
export const BAD_QUOTE = -2;
export const TOO_WIDE = -3;
/** Within `scan`: the quote that starts the field is plain text. */
const PLAIN = -4;

/** As many columns as a spreadsheet has, since it may pad every row to that. */
export const MAX_FIELDS = Math.max(MAX_COLUMNS, 16384);

/** What a record was seen to have: */
/** a field in quotes; */
export const QUOTED = 1;
/** a doubled quote within one; */
export const DOUBLED = 2;
/** the delimiter within one; */
export const DELIMITED = 4;
/** a quote within a field that is not in quotes; */
export const STRAY = 8;
/** a field that starts with a quote and goes on after the next one. */
export const LOOSE = 16;

function matches(bytes: Uint8Array, at: number, pattern: Uint8Array): boolean {
  for (let i = 0; i < pattern.length; i++) if (bytes[at + i] !== pattern[i]) return false;
  return pattern.length > 0;
}

/**
 * RFC 4180, and what people write besides: any line end, spaces outside the quotes, and quotes that are plain
 * text. Quotes within a line may be loose. One that spans lines must be exact, or it may have swallowed rows.
 */
export class RecordScanner {
  /** These describe the last record. `end` is where its line end starts. */
  fields: number = 0;
  end: number = 0;
  seen: number = 0;
  /** The line ends within its quotes. */
  breaks: number = 0;
  /** The places in `spans` of its fields that `unquote` has to rewrite. */
  readonly escaped: number[] = [];
  readonly delimiter: Buffer;
  readonly quote: Buffer;
  /** The bytes at which something may happen. */
  private readonly stops: Uint8Array = new Uint8Array(256);
  private readonly allowsPadding: boolean;
  /** Where the closing quote of the last quoted field is or, if it is PLAIN, from where to look for its end. */
  private close: number = 0;

  constructor(delimiter: string, quote: string | false) {
    this.delimiter = Buffer.from(delimiter);
    this.quote = Buffer.from(quote || '');
    for (const byte of [LF, CR, this.delimiter[0], this.quote[0] ?? LF]) this.stops[byte] = 1;
    this.allowsPadding = !/^\s/.test(delimiter);
  }

  /** Writes the spans of the record at `at` from `spans[first]` on, and returns where the next one starts. */
  scan(bytes: Buffer, at: number, final: boolean, spans: Uint32Array, first: number): number {
    const { stops, delimiter, quote } = this;
    const length = bytes.length;
    const opening = quote.length > 0 ? quote[0] : -1;
    const delimiterByte = delimiter.length === 1 ? delimiter[0] : -1;
    let slot = first;
    this.seen = this.breaks = 0;
    if (this.escaped.length > 0) this.escaped.length = 0;
    for (; ; slot += 2, at += delimiter.length) {
      if (slot - first === 2 * MAX_FIELDS) return TOO_WIDE;
      spans[slot] = at;
      let next = PLAIN;
      if (at < length && (bytes[at] === opening || bytes[at] === SPACE)) {
        next = this.scanQuoted(bytes, at, final, spans, slot);
        if (next < 0 && next !== PLAIN) return next;
        at = next === PLAIN ? this.close : next;
      }
      if (next === PLAIN) {
        for (; at < length; at++) {
          const byte = bytes[at];
          if (stops[byte] === 0) continue;
          if (byte === delimiterByte || byte === LF || byte === CR || matches(bytes, at, delimiter)) break;
          if (matches(bytes, at, quote)) this.seen |= STRAY;
        }
        spans[slot + 1] = at;
      }
      if (at === length || bytes[at] === LF || bytes[at] === CR) break;
    }
    if (at + 1 >= length && !final) return UNFINISHED;
    this.fields = (slot - first) / 2 + 1;
    this.end = at;
    return at + 1 >= length ? length : at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1);
  }

  /** Rewrites the last record's fields in place: a doubled quote as one, and `lineEnd` as a line feed. */
  unquote(bytes: Buffer, spans: Uint32Array, lineEnd: string): void {
    const { quote } = this;
    for (const slot of this.escaped) {
      const end = spans[slot + 1];
      let to = spans[slot];
      for (let at = to; at < end; at++) {
        let byte = bytes[at];
        if (byte === quote[0] && matches(bytes, at, quote)) {
          for (let i = 0; i < quote.length; i++) bytes[to++] = quote[i];
          at += 2 * quote.length - 1;
          continue;
        }
        if (byte === CR && lineEnd === (bytes[at + 1] === LF ? '\r\n' : '\r')) {
          at += lineEnd.length - 1;
          byte = LF;
        }
        bytes[to++] = byte;
      }
      spans[slot + 1] = to;
    }
  }

  private afterPadding(bytes: Buffer, at: number): number {
    if (this.allowsPadding) while (at < bytes.length && bytes[at] === SPACE) at++;
    return at;
  }

  /** Returns where the delimiter or line end after the field is. */
  private scanQuoted(bytes: Buffer, start: number, final: boolean, spans: Uint32Array, slot: number): number {
    const { stops, delimiter, quote } = this;
    const length = bytes.length;
    const open = this.afterPadding(bytes, start);
    this.close = start;
    if (!matches(bytes, open, quote)) return PLAIN;

    let seen = QUOTED;
    let hasBreak = false;
    let at = open + quote.length;
    for (; at < length; at++) {
      const byte = bytes[at];
      if (stops[byte] === 0) continue;
      if (byte === LF || byte === CR) hasBreak = true;
      else if (matches(bytes, at, quote)) {
        if (!matches(bytes, at + quote.length, quote)) break;
        seen |= DOUBLED;
        at += 2 * quote.length - 1;
      } else if (matches(bytes, at, delimiter)) seen |= DELIMITED;
    }
    const after = this.afterPadding(bytes, at + quote.length);
    if (after + delimiter.length + quote.length > length && !final) return UNFINISHED;
    const ends = after === length || bytes[after] === LF || bytes[after] === CR;
    if (at < length && (ends || matches(bytes, after, delimiter))) {
      spans[slot] = open + quote.length;
      spans[slot + 1] = at;
      this.seen |= seen;
      if (hasBreak) this.breaks += countLineEnds(bytes, open, at);
      if (hasBreak || seen & DOUBLED) this.escaped.push(slot);
      return after;
    }
    // After a space, a quote that does not enclose the field is text like any other.
    if (open > start) return PLAIN;
    if (at >= length || hasBreak) return BAD_QUOTE;
    this.seen |= LOOSE | STRAY;
    this.close = at + quote.length;
    return PLAIN;
  }
}
