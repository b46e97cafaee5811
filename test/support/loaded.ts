/** Loaded entries as plain values, and what must hold of any. */
import { expect } from 'vitest';
import { replayValues } from '../../src/entries/values.js';
import { compareBytes, longVarint, longVarintSize, sharedLength } from '../../src/format/bytes.js';
import { decodeParts } from '../../src/format/composite-key.js';
import { decodeInteger, decodeReal, decodeText } from '../../src/format/datum.js';
import { decodeKey } from '../../src/format/keys.js';
import { payloadSize } from '../../src/format/value-code.js';
import { loadTable } from '../../src/input/tables/load.js';
import { formatVersionOf } from '../../src/format/version.js';
import { inTransaction } from '../../src/sqlite/connection/database.js';

export const load = (source, table, selection, keepValues = true, watcher = {}) =>
  inTransaction(source, 'read', (db) => loadTable(db, table, selection, keepValues, watcher));

function decodeValue(code, bytes) {
  if (code < 16) return code === 0 ? null : code === 9 ? decodeReal(bytes, 0) : decodeInteger(bytes, 0, code);
  return code & 1 ? bytes.slice() : decodeText(bytes, 0, bytes.length);
}

function decodeValueParts(bytes) {
  const parts = [];
  for (let at = 0; at < bytes.length;) {
    const code = longVarint(bytes, at, bytes.length);
    at += longVarintSize(code);
    parts.push(decodeValue(code, bytes.subarray(at, (at += payloadSize(code)))));
  }
  return parts;
}

const storedKeys = ({ count, keys }) => Array.from({ length: count }, (_, i) => keys.get(i).slice());

function storedValues({ entries, payloads }) {
  const next = replayValues(entries, payloads);
  return Array.from(entries.valueCodes ?? [], (code) => {
    const bytes = new Uint8Array(payloadSize(code));
    next(bytes, 0, bytes.length >> 1);
    next(bytes, bytes.length >> 1, bytes.length - (bytes.length >> 1));
    return { code, bytes };
  });
}

/** For each entry, the parts of its key and then those of its value. */
export function contents(loaded) {
  const { entries, order, valueParts } = loaded;
  const values = storedValues(loaded).map(({ code, bytes }) =>
    valueParts ? decodeValueParts(bytes) : [decodeValue(code, bytes)],
  );
  return storedKeys(entries).map((key, i) => [
    ...(entries.keyType === 'composite'
      ? decodeParts(order.parts.length, key, 0, key.length)
      : [decodeKey(entries.keyType, key, 0, key.length)]),
    ...(values[i] ?? []),
  ]);
}

/** The same from `SELECT … rest` in a UTF-8 database. */
export function rowsOf(db, { key, keys = [key], value, values = value ? [value] : [] }, rest) {
  const names = [...keys, ...values];
  const select = `SELECT ${names.map((name) => `${name}, CAST(${name} AS BLOB)`)} ${rest}`;
  return db
    .prepare(select)
    .safeIntegers()
    .raw()
    .all()
    .map((row) =>
      names.map((_, i) => {
        const [field, bytes] = [row[2 * i], new Uint8Array(row[2 * i + 1] ?? [])];
        return typeof field === 'string'
          ? decodeText(bytes, 0, bytes.length)
          : Buffer.isBuffer(field)
            ? bytes
            : field;
      }),
    );
}

/** Format 1 cuts a guide from the stored key: its shortest start that is above the key before. A number stays whole. */
function firstFormatGuide(order, before, key) {
  if (order.keyType === 'tagged' && key[0] < 0x13) return key.length;
  let length = 1;
  while (order.compareKeys(before, key.subarray(0, length)) >= 0) length++;
  return length;
}

/** Works out the neighbours and the distinct values the slow way. */
export function expectSound(loaded, selection) {
  const { entries, order, neighbours, distinct, payloads } = loaded;
  const keys = storedKeys(entries);
  const forms = keys.map((key) => order.sortForm(key));
  const expected = keys.slice(1).map((key, i) => {
    const [before, form] = [forms[i], forms[i + 1]];
    const comparison = compareBytes(before, 0, before.length, form, 0, form.length);
    const guide =
      formatVersionOf(selection) === 2
        ? Math.min(form.length, sharedLength(before, form) + 1)
        : comparison === 0
          ? key.length
          : firstFormatGuide(order, keys[i], key);
    return [sharedLength(keys[i], key), Math.sign(comparison), guide];
  });
  const { shared, repeats, prefixLength, longestKey, longestGuide } = neighbours;
  expect(expected.map((_, i) => [shared[i + 1], repeats[i + 1] - 1, prefixLength(i + 1)]).join(' ')).toBe(
    expected.join(' '),
  );
  expect([longestKey, Math.max(longestKey, longestGuide)]).toEqual([
    keys.reduce((most, key) => Math.max(most, key.length), 0),
    expected.reduce((most, [, , guide]) => Math.max(most, guide), longestKey),
  ]);

  expect(distinct !== undefined).toBe(Boolean(selection.dense && entries.valueCodes));
  if (!distinct) return;
  const spell = ({ code, bytes }) => `${code} ${Buffer.from(bytes).toString('latin1')}`;
  const values = storedValues(loaded).map(spell);
  const ids = new Map([...new Set(values)].map((value, id) => [value, id]));
  expect([...distinct.ids]).toEqual(values.map((value) => ids.get(value)));
  const found = Array.from(distinct.codes, (code, id) => {
    const bytes = new Uint8Array(payloadSize(code));
    payloads.read(distinct.starts[id], bytes, 0, bytes.length);
    return spell({ code, bytes });
  });
  expect(found).toEqual([...ids.keys()]);
}
