export type Field = string | bigint | number | Uint8Array | null;

/** As SQL declares it. A column of mixed types has none, so that SQLite converts nothing. */
export type ColumnType = 'TEXT' | 'INTEGER' | 'REAL' | 'BLOB' | '';

export interface FileColumn {
  /** It differs from every other, also if case is ignored. */
  name: string;
  /** Undefined where it follows from the values, as in JSON: `end` then gives it. */
  type: ColumnType | undefined;
  /** What the rows before this column came hold in it. */
  earlier: '' | null;
}

/** Where parsed rows go. Fields come as a table would hold them: a bigint is an INTEGER and a number a REAL. */
export interface RowSink {
  /** The columns of the table that the rows are appended to. */
  readonly existingColumns?: string[];
  /** May come again later. */
  addColumns(columns: FileColumn[]): void;
  /** Comes once, after the last row, with the type of every column. */
  end?(types: ColumnType[]): void;
  /** One field for each column so far. The array may be reused after the call. */
  addRow(fields: Field[]): void;
  /**
   * The fast way to add `rows` rows, for a sink that has it. Every field is text, except that a column with no type
   * holds a score's digits. Field `i`, counted row by row, is the valid UTF-8 in `bytes` from `spans[2 * i]` up to
   * `spans[2 * i + 1]`. Both arrays are reused after the call.
   */
  addTextRows?(bytes: Uint8Array, spans: Uint32Array, rows: number): void;
}

/** The text of `count` fields, whose spans start at `spans[first]`. */
export function fieldTexts(bytes: Buffer, spans: Uint32Array, first: number, count: number): string[] {
  const texts: string[] = [];
  for (let at = first; count-- > 0; at += 2) texts.push(bytes.toString('utf8', spans[at], spans[at + 1]));
  return texts;
}

/** Gives what `addTextRows` takes to `addRow`. */
export function textRows(
  bytes: Uint8Array,
  spans: Uint32Array,
  rows: number,
  width: number,
  sink: Pick<RowSink, 'addRow'>,
): void {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let row = 0; row < rows; row++) sink.addRow(fieldTexts(text, spans, 2 * row * width, width));
}
