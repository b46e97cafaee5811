/**
 * A StarDict article is fields, each led by a type letter. A lower-case type is text that ends in NUL; an
 * upper-case one is bytes after their u32 length. Under `sametypesequence` the letters are left out, and so is
 * the last field's NUL or length.
 */
import { badInput } from '../../errors.js';
import { counted } from '../../messages.js';
import type { Watcher } from '../../watcher.js';
import { type DictionarySink, headwordAmong } from './dictionary.js';
import type { Transcoder } from './transcoder.js';

const LENGTH_BYTES = 4;
const PLAIN = 'text/plain';
const BINARY = 'application/octet-stream';
/** Other text is plain: meanings, phonetics, readings and lists of resources. */
const CONTENT_TYPES: Record<string, string> = {
  g: 'text/x-pango-markup',
  h: 'text/html',
  k: 'application/xml',
  n: 'application/xml',
  w: 'text/x-wiki',
  x: 'application/x-xdxf+xml',
  W: 'audio/wav',
};
/** Enough to describe any real dictionary. */
const MAX_SEQUENCES = 16;
const LINE_FEED = Buffer.from('\n');
const NUL = Buffer.alloc(1);

interface Field {
  type: string;
  bytes: Buffer;
}

function isText({ type }: Field): boolean {
  return type >= 'a';
}

/** The field as a file without `sametypesequence` has it. */
function typedForm(field: Field): Buffer[] {
  if (isText(field)) return [Buffer.from(field.type), field.bytes, NUL];
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32BE(field.bytes.length);
  return [Buffer.from(field.type), length, field.bytes];
}

function split(article: Buffer, types: string, place: () => string): Field[] {
  const fields: Field[] = [];
  const fault = (problem: string): Error =>
    badInput(
      `${place()} is damaged, or sametypesequence is wrong: its field ${fields.length + 1} ${problem}`,
    );
  for (let at = 0; types ? fields.length < types.length : at < article.length;) {
    const type = types ? types[fields.length] : String.fromCharCode(article[at++]);
    // Some writers close the list of fields with a NUL.
    if (type === '\0' && at === article.length) break;
    if (!types && !/[a-z]/i.test(type)) throw fault('has no type letter');
    let end = article.length;
    if (fields.length === types.length - 1) {
      // And some end the last text like the others.
      if (type >= 'a' && end > at && article[end - 1] === 0) end--;
    } else if (type >= 'a') {
      end = article.indexOf(0, at);
      if (end < 0) throw fault('has no closing NUL');
    } else {
      at += LENGTH_BYTES;
      end = at > article.length ? at : at + article.readUInt32BE(at - LENGTH_BYTES);
      if (end > article.length) throw fault('runs past its end');
    }
    fields.push({ type, bytes: article.subarray(at, end) });
    at = type >= 'a' ? end + 1 : end;
  }
  return fields;
}

/** Makes one value of each article: a lone field as it is, texts a line apart, and any other mix in typed form. */
export class FieldReader {
  private readonly sequences: Set<string> = new Set();
  private readonly contentTypes: Set<string> = new Set();
  private emptyArticles: number = 0;

  constructor(
    private readonly types: string,
    private readonly text: Transcoder,
    private readonly sink: DictionarySink,
  ) {}

  /** `words` gives those of the index that lead to the article. */
  read(bytes: Buffer, place: () => string, words: () => string[]): boolean {
    const lacksFields = bytes.length === 0 && this.types.length > 1;
    if (lacksFields) this.emptyArticles++;
    const fields = lacksFields ? [] : split(bytes, this.types, place);
    for (const field of fields) if (isText(field)) field.bytes = this.text.toUtf8(field.bytes, place);
    const allText = fields.every(isText);
    if (!lacksFields) this.note(fields, allText);
    let value: Buffer;
    if (fields.length === 1) value = fields[0].bytes;
    else if (allText) value = Buffer.concat(fields.flatMap((field) => [LINE_FEED, field.bytes]).slice(1));
    else value = Buffer.concat(fields.flatMap(typedForm));
    this.sink.addArticle(value, allText, () => headwordAmong(words(), value));
    return true;
  }

  /** Adds what the articles turned out to be. */
  describe(metadata: Map<string, string | undefined>, { onNotice }: Watcher): void {
    const sequences = [...this.sequences].sort().join(' ');
    // Plain text beside one kind of markup is shown well enough as that markup.
    const kinds = [...this.contentTypes].filter((type) => type !== PLAIN);
    const mixed = kinds.length > 1 || (this.contentTypes.size > 1 && /^audio|octet/.test(kinds[0]));
    if (!mixed) metadata.set('contentType', kinds[0] ?? PLAIN);
    else
      onNotice?.(
        `the articles are of several kinds (StarDict's types ${sequences}), so no content type fits all`,
      );
    metadata.set('fields', sequences);
    if (this.emptyArticles > 0)
      onNotice?.(
        `${counted(this.emptyArticles, 'article is', 'articles are')} empty, without the fields "${this.types}"`,
      );
  }

  private note(fields: Field[], allText: boolean): void {
    const sequence = this.types || fields.map(({ type }) => type).join('');
    if (sequence === '' || this.sequences.has(sequence)) return;
    if (this.sequences.size < MAX_SEQUENCES) this.sequences.add(sequence);
    if (!allText && fields.length > 1) this.contentTypes.add(BINARY);
    else
      for (const { type } of fields) this.contentTypes.add(CONTENT_TYPES[type] ?? (allText ? PLAIN : BINARY));
  }
}
