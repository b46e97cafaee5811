/** Writes and reads answers in the JSON that conformance/README.md describes. */
import { readFileSync } from 'node:fs';
import { RawText } from '../../src/index.js';

const hex = (bytes) => Buffer.from(bytes).toString('hex');
const bytesOf = (digits) => new Uint8Array(Buffer.from(digits, 'hex'));

function written(datum) {
  if (Array.isArray(datum)) return datum.map(written);
  if (typeof datum === 'bigint') return { integer: String(datum) };
  if (typeof datum === 'number') return { real: hex(Buffer.from(Float64Array.of(datum).buffer).reverse()) };
  if (datum instanceof RawText) return { text: hex(datum.bytes) };
  return datum instanceof Uint8Array ? { blob: hex(datum) } : datum;
}

function read(json) {
  if (Array.isArray(json)) return json.map(read);
  if (json === null || typeof json !== 'object') return json;
  const [[type, digits]] = Object.entries(json);
  if (type === 'integer') return BigInt(digits);
  if (type === 'real') return Buffer.from(digits, 'hex').readDoubleBE();
  return type === 'text' ? new RawText(bytesOf(digits)) : bytesOf(digits);
}

const mapFields = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, field]) => [name, change(field)]));

/** A file's text. `asked` is a model's `[method, arguments, answer]`, of which the first is the scan of everything. */
export function answersText(fields, asked) {
  const all = asked[0][2];
  const lineOf = ({ key, value }) => JSON.stringify(written([key, value]));
  const entries = all.map(lineOf);
  const indexes = (found) => {
    const last = new Map(); // Entries that are alike in every way come in order.
    return found
      .map(lineOf)
      .map((line) => last.set(line, entries.indexOf(line, (last.get(line) ?? -1) + 1)).get(line));
  };
  const queries = asked.map(([method, [given, count], found]) => ({
    [method]: method === 'scan' ? mapFields(given, written) : written(given),
    count,
    answer: method === 'complete' ? found.map(({ key, score }) => written([key, score])) : indexes(found),
  }));
  const lines = (items) => `[\n${items.map((line) => `    ${line}`).join(',\n')}\n  ]`;
  const sections = {
    ...mapFields(fields, (field) => JSON.stringify(field)),
    entries: lines(entries),
    queries: lines([...new Set(queries.map((query) => JSON.stringify(query)))]),
  };
  return `{\n${Object.entries(sections)
    .map(([name, text]) => `  "${name}": ${text}`)
    .join(',\n')}\n}\n`;
}

/** A file's fields, with its queries as `asked`. */
export function readAnswers(path) {
  const { entries, queries, ...fields } = JSON.parse(readFileSync(path, 'utf8'));
  const all = read(entries).map(([key, value]) => ({ key, value }));
  const asked = queries.map(({ answer, count, ...query }) => {
    const [[method, given]] = Object.entries(query);
    const found =
      method === 'complete'
        ? read(answer).map(([key, score]) => ({ key, score }))
        : answer.map((i) => all[i]);
    return [method, [method === 'scan' ? mapFields(given, read) : read(given), count], found];
  });
  return { ...fields, asked };
}
