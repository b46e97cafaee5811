/** A guide, for people. A guide prefix may end anywhere: within a character, a number or a part. */
import { toHex } from '../../format/bytes.js';
import { closedEnd, decodeParts, PART_END, PART_ESCAPE } from '../../format/composite-key.js';
import { RawText, realText, type Value } from '../../format/datum.js';
import { codePointAt, utf8Size } from '../../format/fold.js';
import { decodeKey } from '../../format/keys.js';
import {
  decodeNumberKey,
  DOUBLE_SIZE,
  NULL_TAG,
  TEXT_TAG,
  widthOf,
  ZERO_TAG,
} from '../../format/number-key.js';
import type { KeyRules } from '../drawing.js';

const LONGEST_SHOWN = 80;

function escaped(byte: number): string {
  return `\\x${byte.toString(16).toUpperCase().padStart(2, '0')}`;
}

/** Whole characters stay, and every other byte is escaped. */
function rawText(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length && text.length <= 2 * LONGEST_SHOWN;) {
    const code = codePointAt(bytes, at, bytes.length);
    text += code < 0 ? escaped(bytes[at]) : String.fromCodePoint(code);
    at += utf8Size(code);
  }
  return text;
}

function sqlText(value: Value): string {
  if (value === null) return 'NULL';
  if (value instanceof Uint8Array) return `x'${toHex(value)}'`;
  if (typeof value === 'number') return realText(value);
  const text = value instanceof RawText ? rawText(value.bytes) : String(value);
  return text.replace(/\p{Cc}/gu, (control) => escaped(control.charCodeAt(0)));
}

/** The least number whose sort form starts so. `floor` has the tag, and `fraction` is the start of a double. */
function numberText(floor: Uint8Array, fraction: Uint8Array | undefined): string {
  const [tag] = floor;
  const width = widthOf(tag);
  const bytes = new Uint8Array(1 + width + DOUBLE_SIZE);
  // Where the tag stands alone: a wide integer starts with no 00, and none is below −2⁶³.
  bytes[1] = width > 1 && tag > ZERO_TAG ? 1 : width === DOUBLE_SIZE ? 0x80 : 0;
  bytes.set(floor);
  const whole = decodeNumberKey(bytes, 0, 1 + width);
  if (!fraction && width > 0) return sqlText(whole!);
  bytes.set(fraction ?? [], 1 + width);
  const real = decodeNumberKey(bytes, 0, bytes.length) as number;
  if (width === 0) return fraction?.length === DOUBLE_SIZE ? realText(real) : 'a real beyond 64 bits';
  return real > whole! ? realText(real) : `just above ${whole}`;
}

/** One part of a sort form, or its start. Every part but a key's last is closed. */
function partText(part: Uint8Array, isClosed: boolean): string {
  const [tag] = part;
  if (tag === NULL_TAG) return sqlText(null);
  if (tag < TEXT_TAG) {
    const tail = 1 + widthOf(tag);
    const marker = isClosed && widthOf(tag) > 0 ? 1 : 0;
    const hasFraction = part.length > tail && !(marker && part[tail] === PART_END);
    return numberText(part.subarray(0, tail), hasFraction ? part.subarray(tail + marker) : undefined);
  }
  const bytes: number[] = [];
  for (let at = 0; at < part.length && !(isClosed && part[at] === PART_END); at++)
    bytes.push(isClosed && part[at] === PART_ESCAPE ? (part[++at] ?? PART_ESCAPE) - 1 : part[at]);
  return sqlText(decodeKey('tagged', Uint8Array.from(bytes), 0, bytes.length)!);
}

function partTexts({ keyType, parts, guides }: KeyRules, guide: Uint8Array): string[] {
  if (guides !== 'form-prefix' || keyType === 'text' || keyType === 'blob') {
    return keyType === 'composite'
      ? decodeParts(parts.length, guide, 0, guide.length)!.map(sqlText)
      : [sqlText(decodeKey(keyType, guide, 0, guide.length)!)];
  }
  const texts: string[] = [];
  for (let at = 0; at < guide.length;) {
    const isClosed = texts.length < parts.length - 1;
    const end = isClosed ? closedEnd(guide, at, guide.length) : guide.length;
    texts.push(partText(guide.subarray(at, (at = end)), isClosed));
  }
  return texts;
}

export function guideText(rules: KeyRules, guide: Uint8Array): string {
  const texts = partTexts(rules, guide);
  const characters = Array.from(rules.parts.length > 1 ? `(${texts.join(', ')})` : texts.join(''));
  return characters.slice(0, LONGEST_SHOWN).join('') + (characters.length > LONGEST_SHOWN ? '…' : '');
}
