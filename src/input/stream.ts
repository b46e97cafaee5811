/**
 * What every source yields: keys in the source's order, each of which refers to a value by its number. A row's key
 * refers to the row's own value, and a dictionary's word to an article that other words may share.
 *
 * Once the source has ended, these are applied here and nowhere else, so that no route can change the result:
 * 1. forms are added after the source's own keys;
 * 2. of equal keys that refer to one value, the repeats are left out;
 * 3. each value gets its headword;
 * 4. the keys are sorted, and equal ones stay in the order that they have by then.
 *
 * Where the first three have nothing to do, keys and values go straight to the sort.
 */
import type { FieldSink } from '../entries/fields.js';
import { invalid } from '../errors.js';
import type { WholeFile } from '../io/read-all.js';
import { option } from '../messages.js';
import { type CollectorOptions, type Description, EntryCollector, type Loaded } from './collector.js';
import { FieldSpool } from './field-spool.js';
import { EqualWords } from './words/equal-words.js';
import { addForms } from './words/forms.js';
import { Words } from './words/words.js';

export class KeyStream {
  /** Whether the keys are a dictionary's words, and the values, if there are any, its articles. */
  readonly sharesValues: boolean;
  /** Takes the keys, unless they go straight to the sort. */
  readonly words: Words = new Words();
  /** If headwords are wanted: by the value's number, each that is not the first key to refer to its value. */
  readonly headwords: Map<number, string> | undefined;
  private readonly holdsKeys: boolean;
  private collector: EntryCollector | undefined;
  /** Takes the values' fields while they wait for their headwords. */
  private fields: FieldSpool | undefined;

  constructor(
    private readonly source: Description,
    isDictionary: boolean,
    private readonly options: CollectorOptions,
  ) {
    const { keys, values, score } = source.origin;
    if (options.headwords && values.length === 0)
      throw invalid(`${option('headwords', true)} needs a column of values beside the keys`);
    const isOnly = (names: string[], name: string): boolean =>
      names.every((one, i) => one === name && i === 0);
    this.sharesValues = isDictionary && score === undefined && isOnly(keys, 'key') && isOnly(values, 'value');
    this.headwords = options.headwords ? new Map() : undefined;
    this.holdsKeys = Boolean(this.sharesValues || options.forms || options.headwords);
  }

  /**
   * Returns a sink for each column of the key, then for each of the value, and for the score. Calling it again discards
   * what has come so far. `isSorted` promises rows in key order, with equal keys in the source's order.
   */
  start(isSorted: boolean = false): FieldSink[] {
    const { source, options, holdsKeys, words } = this;
    this.close();
    words.clear();
    const collector = (this.collector = new EntryCollector(source, isSorted && !holdsKeys, options));
    if (options.headwords) this.fields = new FieldSpool(options.memory);
    return [
      ...source.origin.keys.map(() => (holdsKeys ? words : collector.keys)),
      ...source.origin.values.map(() => this.fields ?? collector.values),
      ...(collector.scores ? [collector.scores] : []),
    ];
  }

  /** The caller closes the result. */
  finish(facts: Pick<Loaded, 'nullKeys' | 'metadata'>, forms: WholeFile[]): Loaded {
    const { words, options, source } = this;
    const collector = this.collector!;
    if (!this.holdsKeys) return collector.finish(facts);
    const [{ collation }] = source.parts;
    if (forms.length > 0) addForms(forms, words, collation, options);
    const foldsWords = this.sharesValues && collation === 'unicode' && source.origin.values.length > 0;
    const dropsRepeats = forms.length > 0 || (foldsWords && !options.foldTable);
    const kept = dropsRepeats ? new EqualWords(words, collation).withoutRepeats() : words.all();
    if (this.fields) this.sendWithHeadwords(this.fields, collector.values);
    for (const word of kept) words.send(word, collector.keys);
    const uses = kept.map((word) => words.values[word]);
    words.clear();
    return collector.finish(facts, uses);
  }

  /** For when `finish` is not reached, or fails. */
  close(): void {
    this.collector?.close();
    this.fields?.close();
  }

  private sendWithHeadwords(fields: FieldSpool, sink: FieldSink): void {
    const [words, headwords] = [this.words, this.headwords!];
    const width = this.source.origin.values.length;
    const firstKeys = new Int32Array(fields.count / width).fill(-1);
    for (let word = words.count - 1; word >= 0; word--) firstKeys[words.values[word]] = word;
    const next = fields.replay();
    firstKeys.forEach((word, value) => {
      if (word < 0 || headwords.has(value)) sink.add(headwords.get(value) ?? null);
      else words.send(word, sink);
      for (let part = 0; part < width; part++) sink.add(next());
    });
    fields.close();
  }
}
