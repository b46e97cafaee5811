/** CSV and TSV. Every field stays text, as written. */
import { badInput } from '../../../errors.js';
import { option } from '../../../messages.js';
import { CR, isBlank, LF, SPACE } from '../characters.js';
import { commentEnd, CommentFinder, commentOption } from '../comments.js';
import { fieldTexts } from '../sink.js';
import type { Dialect } from './dialect.js';
import { totalRowNotice } from './notices.js';
import {
  commentMarks,
  doubtsComments,
  formatOption,
  MAX_LINE_LENGTH,
  noQuotesOption,
  type ParseSettings,
  tooManyColumns,
} from '../options.js';
import { QuoteCheck } from './quote-check.js';
import { BAD_QUOTE, DELIMITED, LOOSE, MAX_FIELDS, RecordScanner, TOO_WIDE } from './records.js';
import { defaultName, type RowWriter } from '../row-writer.js';
import { delimiterName } from '../sample.js';
import type { TextWindow } from '../window.js';

const BATCH_FIELDS = 8192;

const quoteAdvice = (): string => `if quotes are plain text here, give ${noQuotesOption()}`;

export class DelimitedReader {
  private readonly quotes: QuoteCheck;
  private readonly scanner: RecordScanner;
  private readonly marks: Buffer[];
  private readonly comments: CommentFinder = new CommentFinder();
  /** The spans of the rows that wait to be passed on, and then those of the record in hand. */
  private readonly spans: Uint32Array = new Uint32Array(2 * (BATCH_FIELDS + MAX_FIELDS));
  private waiting: number = 0;
  /** The rows that have delimiters or quotes and nothing else, and the line of the first. */
  private emptyRows: number = 0;
  private emptyLine: number = 0;
  private lastRow: string[] = [];
  private width: number = 0;
  /** With the columns at the right that have no name, which spreadsheets pad rows with. */
  private paddedWidth: number = 0;
  /** The line end that the file itself uses. */
  private lineEnd: string = '\n';

  constructor(
    private readonly window: TextWindow,
    private readonly dialect: Dialect,
    private readonly settings: ParseSettings,
    private readonly rows: RowWriter,
  ) {
    this.scanner = new RecordScanner(dialect.delimiter, dialect.quote);
    this.marks = commentMarks(settings).map((mark) => Buffer.from(mark));
    this.quotes = new QuoteCheck(dialect, settings);
  }

  /** Takes every whole record in the window. */
  private read(): void {
    const { window, scanner, spans, rows } = this;
    const { bytes, final } = window;
    while (window.start < bytes.length) {
      if (this.marks.length > 0) {
        const end = commentEnd(bytes, window.start, this.marks);
        if (end === bytes.length && !final) break;
        // What is left of the line is an empty record.
        window.start = end;
      }
      const first = 2 * this.waiting * this.width;
      const next = scanner.scan(bytes, window.start, final, spans, first);
      if (next === TOO_WIDE) throw tooManyColumns();
      if (next === BAD_QUOTE)
        throw badInput(
          `the quoted field that starts in line ${window.line} is not closed properly; ${quoteAdvice()}`,
        );
      if (next < 0) break;
      if (next - window.start > MAX_LINE_LENGTH) window.requireShort(window.start, scanner.end);
      if (this.width > 0 || this.settings.headers === false)
        this.comments.see(bytes, window.start, window.line);
      if (this.width === 0 && !this.settings.keepLineEnds && next > scanner.end)
        this.lineEnd = bytes.toString('latin1', scanner.end, next);
      if (scanner.seen !== 0) {
        this.quotes.see(scanner, bytes, window.start, window.line, Math.max(this.width, this.paddedWidth));
        if (scanner.escaped.length > 0) scanner.unquote(bytes, spans, this.lineEnd);
      }

      const startsFilled = spans[first] < spans[first + 1] && bytes[spans[first]] > SPACE;
      if (startsFilled && scanner.fields === this.width && rows.takesRow(bytes, spans, first)) this.waiting++;
      else this.take(first);
      if (this.waiting * this.width >= BATCH_FIELDS) this.flush();
      window.start = next;
      window.line += 1 + scanner.breaks;
    }
    this.flush();
  }

  /** A row that outgrows the limit over many lines has an open quote. */
  private adviceOnLongRow(): string | undefined {
    const { rest } = this.window;
    if (rest.length <= MAX_LINE_LENGTH || !(rest.includes(LF) || rest.includes(CR))) return undefined;
    return `a quote in it is not closed; ${quoteAdvice()}`;
  }

  async readAll(): Promise<void> {
    await this.window.drain(
      () => this.read(),
      () => this.adviceOnLongRow(),
    );
    const { emptyRows, emptyLine, rows } = this;
    this.quotes.finish(rows.notify);
    const comment =
      doubtsComments(this.settings) && !this.dialect.startsAsComment && this.comments.notice('data');
    if (comment) rows.notify(comment);
    const total = totalRowNotice(this.lastRow);
    if (total) rows.notify(total);
    const others = emptyRows > 1 ? `, and ${emptyRows - 1} more like it` : '';
    if (emptyRows > 0) rows.notify(`skipped line ${emptyLine}, whose fields are all empty${others}`);
  }

  private flush(): void {
    if (this.waiting > 0) this.lastRow = this.texts(2 * (this.waiting - 1) * this.width, this.width);
    this.rows.addText(this.window.bytes, this.spans, this.waiting);
    this.waiting = 0;
  }

  private texts(first: number, count: number): string[] {
    return fieldTexts(this.window.bytes, this.spans, first, count);
  }

  /** Takes a record that is more than one more row of text. Its spans start at `first`. */
  private take(first: number): void {
    const { window, spans, rows, settings } = this;
    const { fields } = this.scanner;
    let filled = fields;
    while (filled > 0 && isBlank(window.bytes, spans[first + 2 * filled - 2], spans[first + 2 * filled - 1]))
      filled--;
    if (filled === 0) return fields > 1 || this.scanner.seen !== 0 ? this.skipEmpty() : undefined;
    if (this.width === 0) {
      this.begin(this.texts(first, fields), filled);
      if (settings.headers !== false) return;
    }
    if (fields >= this.width && filled <= this.width && rows.takesRow(window.bytes, spans, first))
      return void this.waiting++;

    const texts = this.texts(first, Math.min(fields, Math.max(filled, this.width)));
    const fits = settings.ragged || (fields >= this.width && filled <= this.paddedWidth);
    if (!fits && texts.every((text) => text.trim() === '')) return this.skipEmpty();
    if (!fits) throw this.wrongWidth();
    this.flush();
    if (filled > this.width) this.widen(filled);
    this.lastRow = texts;
    rows.add([...texts], window.line);
  }

  private skipEmpty(): void {
    if (this.emptyRows++ === 0) this.emptyLine = this.window.line;
  }

  private begin(texts: string[], filled: number): void {
    const { headers, ragged } = this.settings;
    const sampled = ragged ? this.dialect.widest : Math.min(this.dialect.widest, texts.length);
    this.paddedWidth = texts.length;
    this.width = headers === false ? texts.length : Math.max(filled, Math.min(sampled, texts.length));
    const names = texts.slice(0, this.width).map((name, i) => this.nameOf(i, name));
    this.rows.addColumns(names);
    if (sampled > this.width) this.widen(sampled);
    if (this.width >= this.paddedWidth && !ragged) this.rows.requireTypedColumns();
  }

  private nameOf(place: number, heading: string): string {
    return this.settings.headers === false ? defaultName(place) : heading.trim() || `column${place + 1}`;
  }

  /** A column with no name is kept once it proves to have data. */
  private widen(width: number): void {
    const names = Array.from({ length: width - this.width }, (_, i) => this.nameOf(this.width + i, ''));
    this.rows.addColumns(names, this.settings.ragged ? null : '');
    if (width > this.paddedWidth && this.settings.headers !== false) {
      const added = names.slice(Math.max(0, this.paddedWidth - this.width));
      this.rows.notify(`some rows are longer than the header; the rest is in ${added.join(', ')}`);
    }
    this.width = width;
  }

  private wrongWidth(): Error {
    const { fields, seen, breaks } = this.scanner;
    const { delimiter } = this.dialect;
    const counts = `line ${this.window.line} has ${fields} ${fields === 1 ? 'field' : 'fields'} where the table has ${this.width}`;
    const choices = [`${option('ragged', true)} if rows differ in length`];
    const comment = commentOption(this.window.rest.toString('latin1', 0, 2));
    if (comment) choices.unshift(`${comment} if such lines are comments`);
    if (breaks > 0 || seen & (DELIMITED | LOOSE))
      choices.push(`${noQuotesOption()} if quotes are plain text`);
    if (this.dialect.isGuess || this.width === 1)
      choices.push(`${formatOption('lines')} if each line is one key`);
    return badInput(
      `${counts}, with ${delimiterName(delimiter)} as the delimiter; give ${choices.join(', or ')}; otherwise mend the line, or see ${option('delimiter')} and ${option('skipLines')}`,
    );
  }
}
