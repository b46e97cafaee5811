/** Rows from JSON Lines, from a JSON array and from a JSON map, one at a time. */
import { badInput } from '../../../errors.js';
import { excerpt, option } from '../../../messages.js';
import { areColumnNames } from '../header.js';
import { isOpening, END, JsonScanner, NEEDS_MORE, NotJson, OPEN_ARRAY, OPEN_OBJECT } from './scanner.js';
import type { JsonShape } from './shape.js';
import { formatOption, MAX_COLUMNS, type ParseSettings, tooManyColumns } from '../options.js';
import { defaultName, type RowWriter } from '../row-writer.js';
import type { Field } from '../sink.js';
import type { TextWindow } from '../window.js';

export class JsonReader {
  private readonly scanner: JsonScanner;
  private readonly places: Map<string, number> = new Map();
  /** The names of an array's items, if a header gave them. */
  private header: string[] | undefined;
  /** What comes next in an array or map. An item is taken with the comma or bracket after it. */
  private stage: 'start' | 'item' | 'end' = 'start';
  private taken: number = 0;
  private empty: number = 0;
  /** The line in which the last value of JSON Lines ended. */
  private lastLine: number = 0;

  constructor(
    private readonly window: TextWindow,
    private readonly shape: JsonShape,
    private readonly settings: ParseSettings,
    private readonly rows: RowWriter,
  ) {
    this.scanner = new JsonScanner(rows.lostDigits);
    if (shape === 'map') ['key', 'value'].forEach((name) => this.placeOf(name));
  }

  /** Takes every whole row in the window. One that is cut short is parsed again when there is more. */
  private read(): void {
    const { window, scanner } = this;
    scanner.moveTo(window.bytes, window.start, window.line, window.final);
    try {
      while (this.passSpace() !== END || this.stage === 'item') this.step();
    } catch (error) {
      if (error === NEEDS_MORE) return;
      if (!(error instanceof NotJson)) throw error;
      if (this.shape !== 'jsonl') throw badInput(`line ${scanner.line} is not JSON (${error.message})`);
      throw badInput(
        `line ${window.line} is not JSON (${error.message}); JSON Lines has one value on each line`,
      );
    }
  }

  async readAll(): Promise<void> {
    await this.window.drain(() => this.read());
    const { notify } = this.rows;
    const line = this.scanner.loneSurrogateLine;
    if (line > 0)
      notify(
        `line ${line} has a lone surrogate, an escape such as \\ud800 that is half of a character; in text, each became U+FFFD`,
      );
    if (this.empty > 0 && this.rows.width > 0)
      notify(`skipped ${this.empty} empty ${this.empty === 1 ? 'row' : 'rows'}: {} or []`);
  }

  /** Space between rows is dropped as it is passed, however much there is. */
  private passSpace(): number {
    try {
      return this.scanner.peek(this.stage !== 'item');
    } finally {
      this.window.start = this.scanner.at;
      this.window.line = this.scanner.line;
    }
  }

  private step(): void {
    const { scanner, window, shape } = this;
    const open = shape === 'map' ? OPEN_OBJECT : OPEN_ARRAY;
    if (this.stage === 'end')
      throw badInput(
        `line ${scanner.line} has more after the end of the JSON; if each value is a row, give ${formatOption('jsonl')}`,
      );
    if (this.stage === 'start' && shape !== 'jsonl') {
      if (scanner.peek() !== open) throw scanner.unexpected(String.fromCharCode(open));
      scanner.at++;
      this.stage = scanner.hasItem(open, true) ? 'item' : 'end';
      return;
    }

    const kind = scanner.peek();
    if (shape === 'jsonl' && scanner.line === this.lastLine && !isOpening(kind))
      throw scanner.unexpected('the end of the line');
    const isHeader =
      kind === OPEN_ARRAY && shape !== 'map' && this.taken === 0 && Boolean(this.settings.headers);
    const fields = shape === 'map' ? [scanner.name(), this.field(1, 1)] : this.row(kind, isHeader);
    window.requireShort(window.start, scanner.at);
    if (shape === 'jsonl') this.lastLine = scanner.line;
    else if (!scanner.hasItem(open, false)) this.stage = 'end';

    if (fields.length === 0) return void this.empty++;
    if (isHeader) this.takeHeader(fields);
    else {
      if (this.taken === 0 && kind === OPEN_ARRAY) this.noticeHeader(fields);
      for (let i = 0; i < fields.length; i++) fields[i] ??= null;
      this.rows.add(fields, window.line);
    }
    this.taken++;
  }

  private placeOf(name: string): number {
    let place = this.places.get(name);
    if (place === undefined) {
      this.places.set(name, (place = this.rows.width));
      this.rows.addColumns([name]);
    }
    return place;
  }

  private field(place: number, depth: number): Field {
    const type = this.rows.given[place];
    return this.scanner.value(depth, type === 'text' || type === 'hex');
  }

  /** The fields by column, with holes. A header's come in their own order. */
  private row(kind: number, isHeader: boolean): Field[] {
    const { scanner } = this;
    const depth = this.shape === 'jsonl' ? 1 : 2;
    const fields: Field[] = [];
    if (!isOpening(kind)) {
      const place = this.placeOf('key');
      fields[place] = this.field(place, depth);
      return fields;
    }
    scanner.at++;
    for (let i = 0; scanner.hasItem(kind, i === 0); i++) {
      if (isHeader) {
        if (fields.push(scanner.value(depth, true)) > MAX_COLUMNS) throw tooManyColumns();
        continue;
      }
      const name = kind === OPEN_OBJECT ? scanner.name() : undefined;
      const place =
        name === undefined && i < (this.header?.length ?? 0) ? i : this.placeOf(name ?? this.itemName(i));
      const field = this.field(place, depth);
      if (fields[place] !== undefined && fields[place] !== field)
        throw badInput(
          `line ${scanner.line} has the member ${excerpt(name ?? this.itemName(i))} twice in one object`,
        );
      fields[place] = field;
    }
    return fields;
  }

  private itemName(place: number): string {
    return this.header ? `column${place + 1}` : defaultName(place);
  }

  private takeHeader(fields: Field[]): void {
    this.header = fields.map((name, i) => String(name ?? '').trim() || `column${i + 1}`);
    this.header.forEach((name, i) => this.places.has(name) || this.places.set(name, i));
    this.rows.addColumns(this.header);
  }

  private noticeHeader(fields: Field[]): void {
    if (this.settings.headers !== undefined || !fields.every((field) => typeof field === 'string')) return;
    if (areColumnNames(fields))
      this.rows.notify(
        `took the first array as data; give ${option('headers', true)} if it names the columns`,
      );
  }
}
