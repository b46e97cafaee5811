/** Notices quotes that may be plain text, though they pair up as if they enclosed a field. */
import { option } from '../voice.js';
import type { Dialect } from './dialect.js';
import { badInput, noQuotesOption, type Notify, type ParseSettings } from './options.js';
import { DELIMITED, DOUBLED, LOOSE, QUOTED, type RecordScanner, STRAY } from './records.js';

interface Doubt {
  from: number;
  to: number;
}

/**
 * A ditto mark and, some rows down, an inch mark make one well-formed field of all the rows between. The sign of
 * that is a record whose lines would each be a row if quotes were text. Whether the file's writer quotes at all
 * is known only at the end, so the verdict waits until then.
 */
export class QuoteWatch {
  private likely: Doubt | undefined;
  private possible: Doubt | undefined;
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
    if (seen & DOUBLED) this.quotesOnPurpose = true;
    if (seen & LOOSE && this.undoubledLine === 0 && this.dialect.delimiter !== '\t') {
      const { quote } = scanner;
      if (bytes.subarray(end - quote.length, end).equals(quote)) this.undoubledLine = line;
    }
    if (breaks === 0) {
      if (seen & DELIMITED || (seen & QUOTED && width === 0)) this.quotesOnPurpose = true;
    } else if (this.settings.quote === undefined) {
      const doubt = { from: line, to: line + breaks };
      const verdict = this.judge(bytes.toString('utf8', start, end), width || scanner.fields);
      if (verdict === 'likely') this.likely ??= doubt;
      else if (verdict === 'possible') this.possible ??= doubt;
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
    const doubt = this.likely ?? (trusted ? undefined : this.possible);
    if (!doubt) return;
    const lines = `lines ${doubt.from} to ${doubt.to}`;
    const quoting = option('quote', '"', `--quotechar '"'`);
    const advice = `give ${noQuotesOption()} if quotes are plain text here, or ${quoting} if they enclose fields`;
    if (this.likely && !trusted)
      throw badInput(`quotes join ${lines} into one row, but each looks like a row of its own; ${advice}`);
    notify(`quotes join ${lines} into one row, though each could be a row of its own; ${advice}`);
  }

  /** How likely it is that the quotes of a record with line ends in it have swallowed rows. */
  private judge(record: string, width: number): 'likely' | 'possible' | undefined {
    const { delimiter } = this.dialect;
    const lines = record.split(/\r\n|\n|\r/).filter((line) => line.trim() !== '');
    if (lines.length < 2) return undefined;
    const rows = lines.map((line) => line.split(delimiter));
    const hasDitto = rows[0].some((field) => field.trim() === '"') && !/^\s*"/.test(lines.at(-1)!);
    if (width === 1) {
      if (rows.some((fields) => fields.length > 1)) return undefined;
      return hasDitto && lines.length > 2 ? 'likely' : 'possible';
    }

    const inner = [...record.matchAll(/"([^"]*)"/g)]
      .map(([, text]) => text)
      .filter((text) => /[\r\n]/.test(text));
    const pieces = inner.flatMap((text) => text.split(delimiter).slice(1));
    if (pieces.length === 0) return undefined;
    const isEven = rows.every((fields) => fields.length === width);
    if (delimiter === '\t') return isEven || hasDitto || this.settings.ragged ? 'likely' : undefined;
    if (!isEven && !(this.settings.ragged && rows.every((fields) => fields.length <= width)))
      return undefined;
    if (hasDitto) return 'likely';
    // In prose, a space follows each comma.
    if (!this.dialect.isSpaced && pieces.every((piece) => /^(\s|$)/.test(piece))) return undefined;
    return isEven && lines.length > 2 ? 'likely' : 'possible';
  }
}
