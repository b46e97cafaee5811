export type Field = string | bigint | number | null;

/** As SQL declares it. A column of mixed types has none, so that SQLite converts nothing. */
export type ColumnType = 'TEXT' | 'INTEGER' | 'REAL' | '';

export interface Column {
  /** It differs from every other, also if case is ignored. */
  name: string;
  /** Undefined where it follows from the values, as in JSON: `settleTypes` then gives it. */
  type: ColumnType | undefined;
  /** What the rows before this column came hold in it. */
  earlier: '' | null;
}

/** Where parsed rows go. Fields come as a table would hold them: a bigint is an INTEGER and a number a REAL. */
export interface RowSink {
  /** May come again later. */
  addColumns(columns: Column[]): void;
  /** Comes once, after the last row, with the type of every column. */
  settleTypes?(types: ColumnType[]): void;
  /** One field for each column so far. The array may be reused after the call. */
  addRow(fields: Field[]): void;
  /**
   * The fast way, for a sink that has it: `rows` rows whose every field is text. Field `i`, counted row by row, is
   * the valid UTF-8 in `bytes` from `spans[2 * i]` up to `spans[2 * i + 1]`. Both arrays are reused after the call.
   */
  addTextRows?(bytes: Uint8Array, spans: Uint32Array, rows: number): void;
}

/** Counts, and on request trims, text with spaces around it: they cannot be seen, yet they make a key differ. */
export class SpaceWatcher {
  spaced: number = 0;
  readonly typesMet: Set<string>[] = [];

  constructor(
    private readonly target: RowSink,
    private readonly trims: boolean,
    private readonly typed: boolean,
  ) {}

  addColumns(names: string[]): void {
    this.typesMet.push(...names.map(() => new Set(this.typed ? [] : ['string'])));
    this.target.addColumns(
      names.map((name) => ({ name, type: this.typed ? undefined : 'TEXT', earlier: this.typed ? null : '' })),
    );
  }

  finish(): void {
    const names: Record<string, ColumnType> = { string: 'TEXT', bigint: 'INTEGER', number: 'REAL' };
    this.target.settleTypes?.(this.typesMet.map((met) => (met.size === 1 ? names[[...met][0]] : '')));
  }

  addRow(fields: Field[]): void {
    fields.forEach((field, i) => {
      if (field !== null) this.typesMet[i].add(typeof field);
      if (typeof field !== 'string' || field.trim().length === field.length) return;
      this.spaced++;
      if (this.trims) fields[i] = field.trim();
    });
    this.target.addRow(fields);
  }
}
