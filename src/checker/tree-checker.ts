/** Walks the tree, and checks its shape, its keys' order and its guides. */
import { sharedLength } from '../format/bytes.js';
import type { Tables } from '../format/front.js';
import type { Header } from '../format/header.js';
import { KeyOrder } from '../format/key-order.js';
import { interiorEnd, listHeader, type Ranking } from '../format/ranking.js';
import { Tokens } from '../format/tokens.js';
import type { Watcher } from '../watcher.js';
import { parseRank, ScoreChecker } from './score-checker.js';
import { DenseParser } from './strict-dense-parser.js';
import { Malformed } from './scanner.js';
import { type ParsedCell, type ParsedPage, parsePage } from './strict-parser.js';
import { ValueChecker } from './value-checker.js';

export interface Violation {
  page: number;
  message: string;
}

export const PAGES_PER_PROGRESS = 256;
const NO_TABLES: Tables = {
  parts: [],
  valueParts: 0,
  symbols: new Uint8Array(0),
  foldTable: new Uint8Array(0),
};

type OnEntry = (page: number, cell: ParsedCell) => void;

export class TreeChecker {
  /** The page after the tree's interior pages. */
  private interiorEnd: number;
  /** Only for the tree of lists, whose entries no header counts. */
  private onEntry: OnEntry | undefined;
  private scores: ScoreChecker | undefined;
  private readonly order: KeyOrder;
  private readonly dense: DenseParser | undefined;
  private readonly values: ValueChecker;
  /** The page that each level should have next, once one of its pages has been met. */
  private readonly nextOnLevel: (number | undefined)[] = [];
  private pagesMet: number = 0;
  private entriesMet: number = 0;
  /** False once a subtree has been skipped, after which totals prove nothing. */
  private complete: boolean = true;
  private previousKey: Uint8Array | undefined;
  /** A guide that can be checked only once the entry after it is known. */
  private pendingGuide: { page: number; guide: ParsedCell; before: Uint8Array | undefined } | undefined;

  constructor(
    private readonly header: Header,
    private readonly tables: Tables,
    /** Gives nothing for a page that is missing, or whose checksum is wrong. */
    private readonly validPage: (number: number) => Uint8Array | undefined,
    private readonly violations: Violation[],
    private readonly watcher: Watcher,
  ) {
    const { parts, foldTable, dense } = tables;
    this.interiorEnd = interiorEnd(header, tables.ranking);
    this.order = new KeyOrder(header.keyType, header.collation, parts, foldTable);
    if (dense) {
      // The readers refuse a table with a bad token, whether or not a cell uses it.
      new Tokens(dense.keyTokens, 'keys');
      new Tokens(dense.valueTokens, 'values');
      this.dense = new DenseParser(header, dense);
    }
    this.values = new ValueChecker(header, tables, this.dense, validPage);
  }

  run(): void {
    const { rootPage, levels, firstLeaf, firstOverflow, entries } = this.header;
    const { ranking } = this.tables;
    if (ranking) this.checkLists(ranking);
    this.checkSubtree(rootPage, levels - 1, 0);
    this.checkPendingGuide(undefined);
    if (!this.complete) return;
    this.scores?.finish();
    const pages = (levels > 1 ? this.interiorEnd - rootPage : 0) + firstOverflow - firstLeaf;
    if (this.pagesMet !== pages) this.report(0, `the tree reaches ${this.pagesMet} of its ${pages} pages`);
    if (!this.onEntry && this.entriesMet !== entries)
      this.report(0, `the header counts ${entries} entries, but the tree has ${this.entriesMet}`);
    if (
      this.values.endPage !== undefined &&
      this.values.endPage !== (ranking?.firstList ?? this.header.pages)
    ) {
      this.report(firstOverflow, 'the overflow pages do not match the values that use them');
    }
  }

  /** Checks the tree of lists as a tree, and keeps its lists to compare them with the entries. */
  private checkLists(ranking: Ranking): void {
    const { header, validPage, violations } = this;
    const scores = new ScoreChecker(header, ranking, this.order, (page, message) =>
      this.report(page, message),
    );
    this.scores = scores;
    if (ranking.listLevels === 0) return;
    const lists = new TreeChecker(listHeader(header, ranking), NO_TABLES, validPage, violations, {});
    lists.interiorEnd = header.firstLeaf;
    lists.onEntry = (page, cell) => this.reporting(page, () => scores.addList(page, cell));
    lists.run();
  }

  /** Reads the scores of a page's entries, if they have any. Only zeros may follow. */
  private withScores(page: ParsedPage): ParsedPage {
    const { ranking } = this.tables;
    const { level, cells, rest } = page;
    if (ranking && (level === 0 || this.header.guides === 'word'))
      for (const cell of cells) cell.rank = parseRank(rest, ranking);
    rest.padding();
    if (rest.bytes((rest.end - rest.at) / 8).some((byte) => byte !== 0))
      throw new Malformed('its free space is not zero');
    return page;
  }

  private report(page: number, message: string): void {
    this.violations.push({ page, message });
  }

  private parse(number: number, level: number, parent: number): ParsedPage | undefined {
    const { rootPage, firstLeaf, firstOverflow } = this.header;
    const [least, end] = level > 0 ? [rootPage, this.interiorEnd] : [firstLeaf, firstOverflow];
    const expected = this.nextOnLevel[level];
    if (number < least || number >= end || (expected !== undefined && number < expected)) {
      return void this.report(parent, `its child ${number} cannot be the next page of level ${level}`);
    }
    if (this.complete && expected !== undefined && number > expected)
      this.report(parent, `its children skip page ${expected}`);
    this.nextOnLevel[level] = number + 1;
    const bytes = this.validPage(number);
    if (!bytes) return undefined;
    const { dense, header } = this;
    const page = this.reporting(number, () =>
      this.withScores(
        dense && bytes[0] === 0 ? dense.parseLeaf(bytes) : parsePage(bytes, header, dense?.parseGuideValue),
      ),
    );
    if (!page || page.level === level) return page;
    return void this.report(number, `it says level ${page.level} at the depth of level ${level}`);
  }

  private reporting<T>(page: number, step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      return void this.report(page, error.message);
    }
  }

  private checkSubtree(number: number, level: number, parent: number): void {
    const page = this.parse(number, level, parent);
    if (!page) {
      this.complete = false;
      this.scores = undefined;
      this.previousKey = this.pendingGuide = undefined;
      this.values.forgetPosition();
      return;
    }
    if (++this.pagesMet % PAGES_PER_PROGRESS === 0) {
      this.watcher.onProgress?.({
        stage: 'Checking the tree',
        done: this.entriesMet,
        total: this.header.entries,
      });
    }
    if (level === 0) return page.cells.forEach((cell) => this.checkEntry(number, cell));

    this.checkSubtree(page.firstChild, level - 1, number);
    page.cells.forEach((guide, i) => {
      const before = this.previousKey;
      if (this.header.guides === 'word') this.checkEntry(number, guide);
      else if (this.pendingGuide) this.report(number, 'two of its guides have no entry between them');
      this.pendingGuide = { page: number, guide, before };
      this.checkSubtree(page.firstChild + i + 1, level - 1, number);
    });
  }

  private checkEntry(number: number, cell: ParsedCell): void {
    const { key, value } = cell;
    this.onEntry?.(number, cell);
    this.scores?.addEntry(number, this.nextOnLevel[0]! - 1, cell);
    this.entriesMet++;
    if (!this.order.bytewise && this.order.decode(key, 0, key.length) === undefined)
      this.report(number, 'a key is malformed');
    if (this.previousKey && this.order.compareKeys(this.previousKey, key) > 0)
      this.report(number, 'a key is out of order');
    this.checkPendingGuide(key);
    this.previousKey = key;
    if (value) this.reporting(number, () => this.values.check(value, key));
  }

  private checkPendingGuide(after: Uint8Array | undefined): void {
    if (!this.pendingGuide) return;
    const { page, guide, before } = this.pendingGuide;
    this.pendingGuide = undefined;
    const { order, header } = this;
    const isWord = header.guides === 'word';
    const form = isWord || header.version === 1 ? order.sortForm(guide.key) : guide.key;
    const compare = (key: Uint8Array): number => order.compareWithForm(key, 0, key.length, form, form.length);
    const left = before ? compare(before) : -1;
    const right = after ? -compare(after) : -1;
    if (!isWord && (left > 0 || right > 0 || !after || (left === 0 && right !== 0))) {
      this.report(page, 'a guide does not lie between its neighbours');
    } else if ((before || this.complete) && guide.repeated !== (left === 0 || (isWord && right === 0))) {
      this.report(page, "a guide's mark of a repeated key is wrong");
    } else if (
      header.guides === 'delta' &&
      before &&
      form.length > sharedLength(order.sortForm(before), form) + 1
    ) {
      // The format's rule, which the proof of the fewest levels assumes.
      this.report(page, 'a guide is longer than it need be');
    }
  }
}
