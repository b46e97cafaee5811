/** Sends the rows of a file to a `KeyStream`, just as its table's would go. */
import type { FieldSink } from '../entries/fields.js';
import { KeyCollector } from '../entries/key-collector.js';
import { sendShortNumber } from '../entries/short-number.js';
import { dataView } from '../format/bytes.js';
import { RawText, type Value } from '../format/datum.js';
import type { Affinity } from '../format/spec.js';
import { foldName } from '../sqlite/connection/schema.js';
import type { CollectorOptions } from './collector.js';
import type { DictionarySink } from './dictionaries/dictionary.js';
import { FieldSpool } from './field-spool.js';
import { keyNames, type Selection, valueNames } from './selection.js';
import { KeyStream } from './stream.js';
import { noSuchColumn, ROWID, ROWID_NAMES } from './tables/describe.js';
import type { ColumnType, FileColumn, RowSink } from './text/sink.js';

const AFFINITIES: Partial<Record<ColumnType, Affinity>> = {
  TEXT: 'text',
  INTEGER: 'numeric',
  REAL: 'numeric',
};
const ABSENT = -2;
/** Those of the view that a dictionary is imported as. */
const DICTIONARY_COLUMNS: FileColumn[] = [
  { name: 'key', type: 'TEXT', earlier: null },
  { name: 'value', type: '', earlier: null },
];

/** The key's fields, the value's and the score's. One that is not named is the first column that is not yet taken. */
function findFields(columns: FileColumn[], selection: Selection): { name?: string; place: number }[] {
  const score = [selection.score ?? []].flat();
  const placeOf = (name: string): number => columns.findIndex((one) => foldName(one.name) === foldName(name));
  const places = score.map(placeOf);
  return [keyNames(selection), valueNames(selection)]
    .flatMap((names) => (names.length > 0 ? names : [undefined]))
    .concat(score)
    .map((name) => {
      const found = name === undefined ? columns.findIndex((_, i) => !places.includes(i)) : placeOf(name);
      places.push(found);
      return {
        name,
        place: found >= 0 ? found : ROWID_NAMES.includes(foldName(name ?? '')) ? ROWID : ABSENT,
      };
    });
}

/** For rows whose selected columns, and their types, are known before the first of them. */
export class FileRows implements RowSink {
  /** It is there once the columns are known. */
  stream: KeyStream | undefined;
  nullKeys: number = 0;
  private readonly columns: FileColumn[] = [];
  private fields: { name?: string; place: number }[] = [];
  private sinks: FieldSink[] = [];
  private rows: number = 0;

  /** `name` is the file's path, or '-'. */
  constructor(
    private readonly name: string,
    readonly options: CollectorOptions,
  ) {}

  addColumns(columns: FileColumn[], isDictionary: boolean = false): void {
    // Columns that come after the first ones cannot be selected.
    if (this.columns.push(...columns) > columns.length) return;
    const { name: table, options } = this;
    const fields = findFields(columns, options);
    const missing = fields.find(({ name, place }) => place === ABSENT && name !== undefined);
    if (missing) throw noSuchColumn(table === '-' ? 'the input' : table, missing.name!, columns);
    this.fields = fields.filter(({ place }) => place !== ABSENT);
    const keys = this.fields.map(({ name, place }) =>
      place === ROWID ? foldName(name!) : columns[place].name,
    );
    const score = options.score === undefined ? undefined : keys.pop();
    const values = keys.splice(options.keys?.length ?? 1);
    const parts = this.fields.slice(0, keys.length).map(({ place }) => ({
      collation: options.collate ?? 'binary',
      affinity: AFFINITIES[place === ROWID ? 'INTEGER' : (columns[place].type ?? '')] ?? 'none',
    }));
    this.stream = new KeyStream({ origin: { table, keys, values, score }, parts }, isDictionary, options);
    this.sinks = this.stream.start();
  }

  addRow(row: Value[]): void {
    const { fields, sinks } = this;
    this.rows++;
    if (fields[0].place !== ROWID && row[fields[0].place] === null) return void this.nullKeys++;
    for (let i = 0; i < sinks.length; i++) {
      if (fields[i].place === ROWID) sinks[i].addInteger(this.rows);
      else sinks[i].add(row[fields[i].place]);
    }
  }

  addTextRows(bytes: Uint8Array, spans: Uint32Array, rows: number): void {
    const { fields, sinks } = this;
    const view = dataView(bytes);
    const step = 2 * this.columns.length;
    const [keys] = sinks;
    const first =
      keys instanceof KeyCollector && !this.options.keys && this.columns[fields[0].place]?.type === 'TEXT'
        ? 1
        : 0;
    if (first > 0) (keys as KeyCollector).addTexts(view, spans, rows, 2 * fields[0].place, step);
    for (let row = 0; row < rows && first < sinks.length; row++) {
      for (let i = first; i < sinks.length; i++) {
        const at = row * step + 2 * fields[i].place;
        if (fields[i].place === ROWID) sinks[i].addInteger(this.rows + row + 1);
        else if (this.columns[fields[i].place].type === '')
          sendShortNumber(bytes, spans[at], spans[at + 1], sinks[i]);
        else sinks[i].addBytes(true, view, spans[at], spans[at + 1]);
      }
    }
    this.rows += rows;
  }

  /** Takes a dictionary in place of rows. Under another choice of columns, each word is a row with its article. */
  dictionarySink(): DictionarySink {
    this.addColumns(DICTIONARY_COLUMNS, true);
    const { sharesValues, words, headwords } = this.stream!;
    const articles: Value[] = [];
    let count = 0;
    return {
      addArticle: (bytes, isText, headword) => {
        if (!sharesValues)
          return void articles.push(isText ? new RawText(Buffer.from(bytes)) : Buffer.from(bytes));
        const named = headwords && headword?.();
        if (named !== undefined) headwords!.set(count, named);
        this.sinks[1].addBytes(isText, dataView(bytes), 0, bytes.length);
        count++;
      },
      addWord: (word, article) =>
        sharesValues ? words.addText(word, article) : this.addRow([new RawText(word), articles[article]]),
    };
  }

  /** The columns that are in neither the key nor the value. */
  leftOut(): string[] {
    return this.columns.flatMap(({ name }, i) => (this.fields.some(({ place }) => place === i) ? [] : name));
  }
}

/** Holds the selected fields back, in little memory, until the end of the file has shown all columns and types. */
export class SpooledRows implements RowSink {
  /** Each with the number of rows that came before it. */
  private readonly columns: (FileColumn & { since: number })[] = [];
  private readonly fields: FieldSpool;
  private places: number[] = [];
  private rows: number = 0;

  constructor(private readonly target: FileRows) {
    this.fields = new FieldSpool(target.options.memory);
  }

  addColumns(columns: FileColumn[]): void {
    for (const column of columns) this.columns.push({ ...column, since: this.rows });
    this.places = findFields(this.columns, this.target.options).map(({ place }) => place);
  }

  addRow(row: Value[]): void {
    for (const place of this.places) this.fields.add(place < 0 ? null : row[place]);
    this.rows++;
  }

  end(types: ColumnType[]): void {
    const { columns, places, target } = this;
    target.addColumns(columns.map((column, i) => ({ ...column, type: types[i] })));
    const next = this.fields.replay();
    const row: Value[] = [];
    for (let number = 0; number < this.rows; number++) {
      for (const place of places) {
        const field = next();
        if (place < 0) continue;
        if (number < columns[place].since) row[place] = columns[place].earlier;
        // A REAL column holds −0.0 as 0.
        else row[place] = field === 0 && types[place] === 'REAL' ? 0 : field;
      }
      target.addRow(row);
    }
  }

  close(): void {
    this.fields.close();
  }
}
