export type Field = string | bigint | number | null;

/** Where parsed rows go. */
export interface RowSink {
  /** May come again later. Earlier rows have nothing in the new columns. */
  addColumns(names: string[]): void;
  /** One field for each column so far. */
  addRow(fields: Field[]): void;
}
