/**
 * StarDict: an entry of the `.idx` is a word, NUL, an offset and a u32 size; one of the `.syn` is a word, NUL and
 * the u32 position of an entry of the `.idx`, from 0. All numbers are big-endian.
 */
import { existsSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import { counted, formatCount } from '../../messages.js';
import type { Watcher } from '../../watcher.js';
import { readArticles } from './articles.js';
import { DATA_ENDINGS, findCompanion, requireCompanion, stemOf } from './companions.js';
import { withCredits } from './credits.js';
import type { DictionaryOptions, DictionarySink } from './dictionary.js';
import { badSet, shown } from './faults.js';
import { Headwords } from './headwords.js';
import { FieldReader } from './stardict-fields.js';
import { factsOf, type Info, readInfo } from './stardict-info.js';
import { TextReader } from './text.js';
import { FileWindow, readWhole } from './window.js';

const U32_BYTES = 4;
const INDEX_ENDINGS = ['.idx.gz', '.idx', '.idx.dz'];
const SYNONYM_ENDINGS = ['.syn', '.syn.dz', '.syn.gz'];
/** The format allows 255 bytes, and some writers more. Past this it is no word. */
const MAX_SYNONYM_BYTES = 1 << 16;

function wordEnd(bytes: Buffer, at: number): number {
  while (at < bytes.length && bytes[at] !== 0) at++;
  return at;
}

function entries(count: number): string {
  return counted(count, 'entry', 'entries');
}

function mismatch(path: string, found: string, info: Info, setting: string): Error {
  const said = `${info.path} says ${setting}=${info.lines.get(setting)}`;
  return badSet(
    `${path} has ${found}, but ${said}; one is cut short or changed, or they do not belong together`,
  );
}

function parseIndex(path: string, bytes: Buffer, info: Info): Headwords {
  const index = new Headwords(path, bytes);
  for (let at = 0; at < bytes.length;) {
    const end = wordEnd(bytes, at);
    const next = end + 1 + info.offsetBytes + U32_BYTES;
    if (next > bytes.length) {
      const cause =
        bytes.length === info.indexBytes ? `; it is damaged, or idxoffsetbits in ${info.path} is wrong` : '';
      throw badSet(
        `${path} ends within entry ${formatCount(index.count + 1)} (${shown(bytes, at, end)})${cause}`,
      );
    }
    const high = info.offsetBytes === U32_BYTES ? 0 : bytes.readUInt32BE(end + 1);
    const offset = high * 2 ** 32 + bytes.readUInt32BE(next - 2 * U32_BYTES);
    index.add(at, end, offset, bytes.readUInt32BE(next - U32_BYTES));
    at = next;
  }
  const last = index.count > 0 ? `, ending with ${index.name(index.count - 1)}` : '';
  if (index.count !== (info.wordCount ?? index.count))
    throw mismatch(path, `${entries(index.count)}${last}`, info, 'wordcount');
  if (bytes.length !== (info.indexBytes ?? bytes.length))
    throw mismatch(path, `${formatCount(bytes.length)} bytes${last}`, info, 'idxfilesize');
  return index;
}

/** Streams the synonyms to the sink. */
class SynonymReader {
  private count: number = 0;
  /** The name of the last whole entry. */
  private last: string = '';

  constructor(
    private readonly path: string,
    private readonly index: Headwords,
    private readonly text: TextReader,
    private readonly sink: DictionarySink,
  ) {}

  async read(info: Info, { onProgress }: Watcher): Promise<void> {
    const stoppedAt = (): string => this.last && `; reading stopped after ${this.last}`;
    await FileWindow.over(this.path, stoppedAt, async (file) => {
      for (let done = 0; done !== file.length;) {
        onProgress?.({ stage: 'Reading synonyms', done: this.count, total: info.synonymCount });
        await file.hold(done, done + MAX_SYNONYM_BYTES);
        const used = this.sendWhole(file.bytes);
        if (used === 0 && done !== file.length) {
          const entry = this.name(file.bytes, 0, this.count);
          throw badSet(`${this.path} ${file.end === file.length ? 'ends within' : 'has no end to'} ${entry}`);
        }
        done += used;
      }
    });
    if (this.count === (info.synonymCount ?? this.count)) return;
    const found = `${entries(this.count)}${this.last && `, ending with ${this.last}`}`;
    throw mismatch(this.path, found, info, 'synwordcount');
  }

  /** Sends the whole entries among the bytes, and returns where they end. */
  private sendWhole(bytes: Buffer): number {
    let [at, before] = [0, -1];
    for (let end = wordEnd(bytes, 0); end + U32_BYTES < bytes.length; end = wordEnd(bytes, at)) {
      const entry = bytes.readUInt32BE(end + 1);
      if (entry >= this.index.count) {
        throw badSet(
          `${this.name(bytes, at, this.count)} of ${this.path} leads to entry ${formatCount(entry + 1)} of ` +
            `${this.index.path}, which has only ${formatCount(this.index.count)}`,
        );
      }
      if (this.text.isReady(bytes, at, end)) this.sink.addWord(bytes, at, end, this.index.article(entry));
      else this.sendConverted(bytes.subarray(at, end), entry);
      this.count++;
      before = at;
      at = end + 1 + U32_BYTES;
    }
    if (before >= 0) this.last = this.name(bytes, before, this.count - 1);
    return at;
  }

  private sendConverted(bytes: Buffer, entry: number): void {
    const word = this.text.convert(bytes, () => `${this.name(bytes, 0, this.count)} of ${this.path}`);
    this.sink.addWord(word, 0, word.length, this.index.article(entry));
  }

  private name(bytes: Buffer, at: number, position: number): string {
    return `entry ${formatCount(position + 1)} (${shown(bytes, at, wordEnd(bytes, at))})`;
  }
}

export async function readStarDict(
  path: string,
  sink: DictionarySink,
  options: DictionaryOptions,
): Promise<Record<string, string>> {
  const info = await readInfo(path);
  const indexPath = requireCompanion(path, INDEX_ENDINGS, 'index');
  const data = requireCompanion(path, DATA_ENDINGS, 'articles');
  const synonyms = info.synonymCount
    ? requireCompanion(path, SYNONYM_ENDINGS, 'synonyms')
    : findCompanion(stemOf(path), SYNONYM_ENDINGS);
  const index = parseIndex(indexPath, await readWhole(indexPath), info);
  const text = new TextReader(true, index.extent, options);
  const facts = factsOf(info, text);

  const fields = new FieldReader(info.types, text, sink);
  await readArticles(data, index, fields, options);
  for (let entry = 0; entry < index.count; entry++) index.sendWord(entry, text, sink);
  if (synonyms) await new SynonymReader(synonyms, index, text, sink).read(info, options);

  text.finish();
  fields.describe(facts, options);
  const resources = ['res', 'res.rifo'].map((name) => dirname(path) + sep + name).find(existsSync);
  if (resources)
    options.onNotice?.(
      `the pictures and sounds of ${resources} are not read; links to them stay as they are`,
    );
  return withCredits(facts);
}
