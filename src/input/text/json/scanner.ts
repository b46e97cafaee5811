/** JSON's grammar, on bytes. Strings stay text, and numbers keep all their digits. */
import { attempt } from '../../../control-flow.js';
import { LowtreeError } from '../../../errors.js';
import { parseNumber } from '../../../format/keys.js';
import { CR, LF, SPACE, spaceAt, TAB } from '../characters.js';
import { excerpt } from '../../../messages.js';
import { MAX_JSON_DEPTH } from '../options.js';
import { LostDigits } from '../lost-digits.js';
import type { Field } from '../sink.js';

const [QUOTE, COMMA, COLON, BACKSLASH, CLOSE_ARRAY, CLOSE_OBJECT] = Buffer.from('",:\\]}');
export const [OPEN_ARRAY, OPEN_OBJECT] = Buffer.from('[{');
/** What `peek` gives at the end of the text. */
export const END = -1;

const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$/;
const LITERALS = new Map<string, Field>([
  ['true', 1n],
  ['false', 0n],
  ['null', null],
]);
/** The bytes that a number or a literal may be made of. */
const IN_WORD = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(/[\w.+-]/.test(String.fromCharCode(byte))),
);
/** A sign and 19 digits. */
const LONGEST_INTEGER = 20;

/** Thrown where the bytes end within a value, and more are to come. */
export const NEEDS_MORE = new Error('more text is needed');

export class NotJson extends Error {}

export const isOpening = (byte: number): boolean => byte === OPEN_ARRAY || byte === OPEN_OBJECT;

export class JsonScanner {
  bytes: Buffer = Buffer.alloc(0);
  at: number = 0;
  line: number = 1;
  /** The first line in which a string had half of a surrogate pair, or 0. */
  loneSurrogateLine: number = 0;
  private final: boolean = false;

  constructor(private readonly lostDigits: LostDigits = new LostDigits()) {}

  moveTo(bytes: Buffer, at: number, line: number, final: boolean): this {
    this.bytes = bytes;
    this.at = at;
    this.line = line;
    this.final = final;
    return this;
  }

  /** The next byte that is not a space. `lax` passes any kind of space, and a byte-order mark. */
  peek(lax: boolean = false): number {
    const { bytes } = this;
    for (; this.at < bytes.length; this.at++) {
      const byte = bytes[this.at];
      if (byte === SPACE || byte === TAB) continue;
      if (byte === CR && this.at + 1 === bytes.length && !this.final) break;
      if (byte === LF || byte === CR) this.line += Number(byte === LF || bytes[this.at + 1] !== LF);
      else if (lax && spaceAt(bytes, this.at) > 0) this.at += spaceAt(bytes, this.at) - 1;
      else return byte;
    }
    if (this.final) return END;
    throw NEEDS_MORE;
  }

  unexpected(wanted: string): NotJson {
    const found = this.bytes.toString('utf8', this.at, this.at + 16).split(/[\r\n]/)[0];
    return new NotJson(
      `expected ${wanted}, but ${this.at < this.bytes.length ? `found ${excerpt(found)}` : 'the input ends'}`,
    );
  }

  /** Says whether an item comes next within the bracket `open`. If not, it passes the closing one. */
  hasItem(open: number, isFirst: boolean): boolean {
    const close = open === OPEN_ARRAY ? CLOSE_ARRAY : CLOSE_OBJECT;
    const byte = this.peek();
    if (byte !== close && isFirst) return true;
    if (byte !== close && byte !== COMMA) throw this.unexpected(`a comma or ${String.fromCharCode(close)}`);
    this.at++;
    return byte === COMMA;
  }

  /** A member's name, with the colon after it. */
  name(keepsHalves: boolean = false): string {
    if (this.peek() !== QUOTE) throw this.unexpected('a name in double quotes');
    const name = this.string(keepsHalves);
    if (this.peek() !== COLON) throw this.unexpected('a colon');
    this.at++;
    return name;
  }

  /** An array or object comes as its JSON. So do numbers and booleans `asText`. `depth` is that of its container. */
  value(depth: number, asText: boolean = false): Field {
    const byte = this.peek();
    if (byte === QUOTE) return this.string();
    if (isOpening(byte)) return this.json(depth);
    const word = this.word();
    if (asText && word !== 'null') return word;
    if (LITERALS.has(word)) return LITERALS.get(word) as Field;
    if (/[.e]/i.test(word)) {
      this.lostDigits.see(word, Number(word));
      return Number(word);
    }
    // An integer beyond 64 bits would lose digits as a number.
    const integer = word.length <= LONGEST_INTEGER ? parseNumber(word) : undefined;
    return typeof integer === 'bigint' ? integer : word;
  }

  /** The next value, with no spaces outside its strings. */
  private json(depth: number): string {
    const open = this.peek();
    if (open === QUOTE) return JSON.stringify(this.string(true));
    if (!isOpening(open)) return this.word();
    if (depth >= MAX_JSON_DEPTH)
      throw new LowtreeError(
        'limit',
        `the JSON in line ${this.line} is nested deeper than the limit of ${MAX_JSON_DEPTH} levels`,
      );
    this.at++;
    const items: string[] = [];
    while (this.hasItem(open, items.length === 0))
      items.push((open === OPEN_OBJECT ? `${JSON.stringify(this.name(true))}:` : '') + this.json(depth + 1));
    return open === OPEN_ARRAY ? `[${items.join()}]` : `{${items.join()}}`;
  }

  private word(): string {
    const { bytes, at } = this;
    let end = at;
    while (end < bytes.length && IN_WORD[bytes[end]]) end++;
    if (end === bytes.length && !this.final) throw NEEDS_MORE;
    const word = bytes.toString('latin1', at, end);
    if (!LITERALS.has(word) && !NUMBER.test(word)) throw this.unexpected('a value');
    this.at = end;
    return word;
  }

  /** `keepsHalves` is for a string that goes back into JSON, which can spell half of a surrogate pair. */
  private string(keepsHalves: boolean = false): string {
    const { bytes, at } = this;
    let escaped = false;
    let end = at + 1;
    for (; end < bytes.length && bytes[end] !== QUOTE; end++) {
      if (bytes[end] < SPACE) throw new NotJson('a string is not closed, or has a control character in it');
      if (bytes[end] !== BACKSLASH) continue;
      escaped = true;
      end++;
    }
    if (end >= bytes.length) throw this.final ? new NotJson('the input ends within a string') : NEEDS_MORE;
    this.at = end + 1;
    if (!escaped) return bytes.toString('utf8', at + 1, end);
    const text = attempt(() => JSON.parse(bytes.toString('utf8', at, end + 1)) as string);
    if (text === undefined) throw new NotJson('a string has a backslash that starts no escape');
    if (!/\p{Surrogate}/u.test(text)) return text;
    this.loneSurrogateLine ||= this.line;
    return keepsHalves ? text : text.replace(/\p{Surrogate}/gu, '\ufffd');
  }
}
