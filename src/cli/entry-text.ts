/** Keys and values as text, as bytes and as JSON. */
import { toHex } from '../format/bytes.js';
import { type AnyEntry, type Parts, RawText, realText, type Value } from '../format/datum.js';
import { escapeByte, escapeText, toJson } from './terminal.js';

/** One well-formed UTF-8 character of several bytes, in text of one character a byte; or else one stray byte. */
const SEQUENCE =
  /([\xc2-\xdf]|\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf]|[\x80-\xff]/g;

function escapeRawText({ bytes }: RawText): string {
  const valid = Buffer.from(bytes)
    .toString('latin1')
    .replace(SEQUENCE, (match) => (match.length > 1 ? match : escapeByte(match.charCodeAt(0))));
  return escapeText(Buffer.from(valid, 'latin1').toString());
}

export function valueText(value: Value): string {
  if (typeof value === 'string') return escapeText(value);
  if (value === null) return '\\N';
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') return realText(value);
  return value instanceof RawText ? escapeRawText(value) : `x'${toHex(value)}'`;
}

/** For a person to read: with real line ends and tabs, and other control characters still escaped. */
export function articleText(value: Value): string {
  if (typeof value !== 'string') return valueText(value);
  return value
    .replace(/\r\n/g, '\n')
    .replace(/\n$/, '')
    .replace(/[^\n\t]+/g, escapeText);
}

export function valueBytes(value: Value): string | Uint8Array {
  if (typeof value === 'string' || value instanceof Uint8Array) return value;
  return value instanceof RawText ? value.bytes : value === null ? '' : valueText(value);
}

export function valueJson(value: Value | Parts): string {
  if (Array.isArray(value)) return `[${value.map(valueJson).join(',')}]`;
  if (typeof value === 'bigint' || typeof value === 'number') return valueText(value);
  if (value instanceof Uint8Array) return `{"hex":"${toHex(value)}"}`;
  return value instanceof RawText ? `{"hex":"${toHex(value.bytes)}","text":true}` : toJson(value);
}

export function entryJson({ key, value }: AnyEntry): string {
  return `{"key":${valueJson(key)},"value":${valueJson(value)}}`;
}
