/**
 * StarDict: an entry of the `.idx` is a word, NUL, an offset and a u32 size; one of the `.syn` is a word, NUL and
 * the u32 position of an entry of the `.idx`, from 0. All numbers are big-endian.
 */
import { existsSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import { attempt } from '../../control-flow.js';
import { badInput } from '../../errors.js';
import { counted, formatCount } from '../../messages.js';
import type { Watcher } from '../../watcher.js';
import { readInflated } from '../text/inflate.js';
import { type RangeVisitor, readArticles } from './articles.js';
import { DATA_ENDINGS, findCompanion, noticeResources, requireCompanion, stemOf } from './companions.js';
import { withCredits } from './credits.js';
import type { DictionaryOptions, DictionarySink } from './dictionary.js';
import { DictionaryIndex, entryName } from './dictionary-index.js';
import { FieldReader } from './stardict-fields.js';
import { type Info, metadataOf, readInfo } from './stardict-info.js';
import { Transcoder } from './transcoder.js';

const U32_BYTES = 4;
const INDEX_ENDINGS = ['.idx.gz', '.idx', '.idx.dz'];
const SYNONYM_ENDINGS = ['.syn', '.syn.dz', '.syn.gz'];

function wordEnd(bytes: Buffer, at: number): number {
  while (at < bytes.length && bytes[at] !== 0) at++;
  return at;
}

function mismatch(path: string, found: string, info: Info, setting: string): Error {
  const said = `${info.path} says ${setting}=${info.lines.get(setting)}`;
  return badInput(
    `${path} has ${found}, but ${said}; one is cut short or changed, or they do not belong together`,
  );
}

function parseIndex(path: string, bytes: Buffer, info: Info): DictionaryIndex {
  const index = new DictionaryIndex(path, bytes);
  for (let at = 0; at < bytes.length;) {
    const end = wordEnd(bytes, at);
    const next = end + 1 + info.offsetBytes + U32_BYTES;
    if (next > bytes.length) {
      const cause =
        bytes.length === info.indexBytes ? `; it is damaged, or idxoffsetbits in ${info.path} is wrong` : '';
      throw badInput(`${path} ends within ${entryName(index.count, bytes.subarray(at, end))}${cause}`);
    }
    const high = info.offsetBytes === U32_BYTES ? 0 : bytes.readUInt32BE(end + 1);
    const offset = high * 2 ** 32 + bytes.readUInt32BE(next - 2 * U32_BYTES);
    index.add(at, end, offset, bytes.readUInt32BE(next - U32_BYTES));
    at = next;
  }
  const last = index.count > 0 ? `, ending with ${index.name(index.count - 1)}` : '';
  if (index.count !== (info.wordCount ?? index.count))
    throw mismatch(path, counted(index.count, 'entry', 'entries') + last, info, 'wordcount');
  if (bytes.length !== (info.indexBytes ?? bytes.length))
    throw mismatch(path, counted(bytes.length, 'byte') + last, info, 'idxfilesize');
  return index;
}

/** Only version 3.0.0 honours `idxoffsetbits`, but some writers of 2.4.2 mean it. */
function readIndex(path: string, info: Info, { onNotice }: Watcher): DictionaryIndex {
  const bytes = readInflated(path);
  const isDoubtful = info.offsetBytes > U32_BYTES && info.lines.get('version') !== '3.0.0';
  const narrow = isDoubtful && attempt(() => parseIndex(path, bytes, { ...info, offsetBytes: U32_BYTES }));
  if (narrow) onNotice?.(`idxoffsetbits=64 in ${info.path} is ignored, since it holds only in version 3.0.0`);
  return narrow || parseIndex(path, bytes, info);
}

function readSynonyms(
  info: Info,
  index: DictionaryIndex,
  text: Transcoder,
  sink: DictionarySink,
  { onNotice, onProgress }: Watcher,
): void {
  const path = findCompanion(stemOf(info.path), SYNONYM_ENDINGS);
  if (path === undefined) {
    if (info.synonymCount)
      onNotice?.(
        `${stemOf(info.path)}.syn is missing, so its ${counted(info.synonymCount, 'synonym')} cannot be read`,
      );
    return;
  }
  onProgress?.({ stage: 'Reading synonyms' });
  const bytes = readInflated(path);
  let [count, word] = [0, bytes];
  const place = (): string => `${entryName(count, word)} of ${path}`;
  for (let at = 0; at < bytes.length; count++) {
    word = bytes.subarray(at, wordEnd(bytes, at));
    at += word.length + 1 + U32_BYTES;
    if (at > bytes.length) throw badInput(`${path} ends within ${entryName(count, word)}`);
    const entry = bytes.readUInt32BE(at - U32_BYTES);
    if (entry >= index.count) {
      const target = `entry ${formatCount(entry + 1)} of ${index.path}`;
      throw badInput(`${place()} leads to ${target}, which has only ${formatCount(index.count)}`);
    }
    sink.addWord(text.toUtf8(word, place), index.article(entry));
  }
  if (count === (info.synonymCount ?? count)) return;
  const found =
    counted(count, 'entry', 'entries') + (count > 0 ? `, ending with ${entryName(count - 1, word)}` : '');
  if (info.synonymCount !== 0) throw mismatch(path, found, info, 'synwordcount');
  onNotice?.(`${info.path} says synwordcount=0, but ${path} has ${counted(count, 'synonym')}; they are read`);
}

export async function readStarDict(
  path: string,
  sink: DictionarySink,
  options: DictionaryOptions,
): Promise<Record<string, string>> {
  const info = readInfo(path);
  const indexPath = requireCompanion(path, INDEX_ENDINGS, 'index');
  const data = requireCompanion(path, DATA_ENDINGS, 'articles');
  const index = readIndex(indexPath, info, options);
  const text = new Transcoder(true, index.extent, options);
  const metadata = metadataOf(info, text);

  const fields = new FieldReader(info.types, text, sink);
  // Each is converted once, since the transcoder counts what it repairs.
  const converted = new Map<number, Buffer>();
  const wordOf = (entry: number): Buffer => {
    const given = index.word(entry);
    const word = converted.get(entry) ?? text.toUtf8(given, () => `${index.name(entry)} of ${indexPath}`);
    if (word !== given) converted.set(entry, word);
    return word;
  };
  const visit: RangeVisitor = (bytes, entries, place) =>
    fields.read(bytes, place, () => entries.map((entry) => wordOf(entry).toString()));
  await readArticles(data, index, visit, options);
  for (let entry = 0; entry < index.count; entry++) sink.addWord(wordOf(entry), index.article(entry));
  readSynonyms(info, index, text, sink, options);

  text.finish();
  fields.describe(metadata, options);
  const beside = ['res', 'res.rifo', 'res.zip'].map((name) => dirname(path) + sep + name);
  noticeResources(beside.find(existsSync) ?? findCompanion(stemOf(path), ['.res.zip']), options);
  return withCredits(metadata);
}
