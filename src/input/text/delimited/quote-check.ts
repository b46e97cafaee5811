/** Notices quotes that may be plain text, though they pair up as if they enclosed a field. */
import { badInput } from '../../../errors.js';
import { option } from '../../../messages.js';
import { isBlankText } from '../characters.js';
import type { Dialect } from './dialect.js';
import { noQuotesOption, type Notify, type ParseSettings } from '../options.js';
import { DELIMITED, DOUBLED, LOOSE, QUOTED, type RecordScanner, STRAY } from './records.js';

/** That quotes have swallowed rows. It is `evident` where the opening quote is a field by itself, or the record is no row. */
type Likelihood = 'evident' | 'likely' | 'possible';

/**
 * A ditto mark and, some rows down, an inch mark make one well-formed field of all the rows between. The sign of
 * that is a record whose lines would each be a row if quotes were text. Whether the file's writer quotes at all
 * is known only at the end, so the verdict waits until then.
 */
export class QuoteCheck {
  /** The first record of each likelihood. */
  private readonly found: Partial<Record<Likelihood, string>> = {};
  private undoubledLine: number = 0;
  /** Some field is in quotes for a reason, so that the writer knows the rule. */
  private quotesOnPurpose: boolean = false;
  private hasStray: boolean = false;

  constructor(
    private readonly dialect: Dialect,
    private readonly settings: ParseSettings,
  ) {}

  /** Looks at the scanner's last record, before it is unquoted. `width` is 0 for the first. */
  see(scanner: RecordScanner, bytes: Buffer, start: number, line: number, width: number): void {
    const { seen, breaks, end } = scanner;
    if (seen & STRAY) this.hasStray = true;
    if (seen & LOOSE && this.undoubledLine === 0 && this.dialect.delimiter !== '\t') {
      const { quote } = scanner;
      if (bytes.subarray(end - quote.length, end).equals(quote)) this.undoubledLine = line;
    }
    if (breaks === 0) {
      if (seen & (DELIMITED | DOUBLED) || (seen & QUOTED && width === 0)) this.quotesOnPurpose = true;
    } else if (this.settings.quote === undefined) {
      const verdict = this.likelihoodOf(bytes.toString('utf8', start, end), scanner.fields, width);
      if (verdict) this.found[seen & DOUBLED ? 'possible' : verdict] ??= `lines ${line} to ${line + breaks}`;
      else this.quotesOnPurpose = true;
    }
  }

  finish(notify: Notify): void {
    if (this.undoubledLine > 0) {
      notify(
        `line ${this.undoubledLine} has quotes that are not doubled within a quoted field; such fields are kept as written, with their outer quotes`,
      );
    }
    const trusted = this.quotesOnPurpose && !this.hasStray;
    const { evident, likely, possible } = this.found;
    const lines = evident ?? likely ?? (trusted ? undefined : possible);
    if (!lines) return;
    const quoting = option('quote', '"', `--quotechar '"'`);
    const advice = `give ${noQuotesOption()} if quotes are plain text here, or ${quoting} if they enclose fields`;
    if (evident && !trusted)
      throw badInput(`quotes join ${lines} into one row, but each looks like a row of its own; ${advice}`);
    notify(`quotes join ${lines} into one row, though each could be a row of its own; ${advice}`);
  }

  /** How likely it is that the quotes of a record with line ends in it have swallowed rows. */
  private likelihoodOf(record: string, fields: number, tableWidth: number): Likelihood | undefined {
    const { delimiter, isSpaced } = this.dialect;
    const { ragged } = this.settings;
    const rows = record
      .split(/\r\n|\n|\r/)
      .flatMap((line) => (isBlankText(line) ? [] : [line.split(delimiter)]));
    if (rows.length < 2) return undefined;
    const width = tableWidth || rows[0].length;
    const isEven = rows.every(({ length }) => length === width);
    const opensAlone = rows[0].some((field) => field.trim() === '"');
    const hasDitto = opensAlone && !/^\s*"/.test(rows.at(-1)![0]);
    if (isEven && width === 1) return hasDitto && rows.length > 2 ? 'evident' : 'possible';
    if (isEven && fields !== width) return tableWidth > 0 ? 'evident' : 'possible';

    // What follows each delimiter that the quotes hide.
    const pieces = [...record.matchAll(/"([^"]*)"/g)].flatMap(([, text]) =>
      /[\r\n]/.test(text) ? text.split(delimiter).slice(1) : [],
    );
    const hidesRows = isEven || (pieces.length > 0 && (ragged || (hasDitto && delimiter === '\t')));
    if (hidesRows && hasDitto) return 'evident';
    if (hidesRows && delimiter === '\t') return 'likely';
    // Quotes that hide every delimiter leave the file looking like one column.
    if (fields === 1 && (opensAlone || tableWidth === 0)) return 'possible';
    if (!isEven && !ragged) return undefined;
    // In prose, a space follows each comma.
    if (
      delimiter === ',' &&
      !isSpaced &&
      !opensAlone &&
      pieces.length > 0 &&
      pieces.every((piece) => /^(\s+\S|[\r\n])/.test(piece))
    )
      return undefined;
    return isEven && rows.length > 2 ? 'likely' : 'possible';
  }
}
