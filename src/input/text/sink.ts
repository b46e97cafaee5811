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
   * The fast way, for a sink that has it: `rows` rows whose every field is text. Field `i`, counted row by row, is
   * the valid UTF-8 in `bytes` from `spans[2 * i]` up to `spans[2 * i + 1]`. Both arrays are reused after the call.
   */
  addTextRows?(bytes: Uint8Array, spans: Uint32Array, rows: number): void;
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
  for (let row = 0, at = 0; row < rows; row++) {
    const fields: Field[] = [];
    for (let i = 0; i < width; i++, at += 2) fields.push(text.toString('utf8', spans[at], spans[at + 1]));
    sink.addRow(fields);
  }
}
