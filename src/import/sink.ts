export type Field = string | bigint | number | null;

/** Where parsed rows go. */
export interface RowSink {
  /** May come again later. Earlier rows have nothing in the new columns. */
  addColumns(names: string[]): void;
  /** One field for each column so far. */
  addRow(fields: Field[]): void;
  /**
   * The fast way, for a sink that has it: `rows` rows whose every field is text. Field `i`, counted row by row, is
   * the valid UTF-8 in `bytes` from `spans[2 * i]` up to `spans[2 * i + 1]`. Both arrays are reused after the call.
   */
  addTextRows?(bytes: Uint8Array, spans: Uint32Array, rows: number): void;
}

/** Counts, and on request trims, text with spaces around it: they cannot be seen, yet they make a key differ. */
export class SpaceWatcher implements RowSink {
  spaced: number = 0;

  constructor(
    private readonly target: RowSink,
    private readonly trims: boolean,
  ) {}

  addColumns(names: string[]): void {
    this.target.addColumns(names);
  }

  addRow(fields: Field[]): void {
    fields.forEach((field, i) => {
      if (typeof field !== 'string' || field.trim().length === field.length) return;
      this.spaced++;
      if (this.trims) fields[i] = field.trim();
    });
    this.target.addRow(fields);
  }
}
