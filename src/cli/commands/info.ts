import type { ImageInfo } from '../../index.js';
import { counted, formatBytes, formatCount, GUIDE_NAMES } from '../../messages.js';
import { command, nameFlag } from '../flags.js';
import { buffersText } from '../plan-text.js';
import { type QueryFlags, withReader } from '../querying.js';
import { print } from '../terminal.js';

const FIRST_NAMES = ['title', 'author', 'licence', 'contentType'];

/** A description may run to pages, so it comes last. */
function rank(name: string): number {
  return FIRST_NAMES.includes(name)
    ? FIRST_NAMES.indexOf(name)
    : FIRST_NAMES.length + Number(name === 'description');
}

function describe(info: ImageInfo): string[] {
  const { keyParts, valueParts, hasValues, metadata } = info;
  const traits = [`Format ${info.formatVersion}`, GUIDE_NAMES[info.guides], info.collation.toUpperCase()];
  if (info.dense || info.compressed) traits.push(info.dense ? 'dense' : 'values compressed');
  if (keyParts > 0) traits.push(`keys of ${counted(keyParts, 'part')}`);
  if (valueParts > 0 || !hasValues)
    traits.push(hasValues ? `values of ${counted(valueParts, 'part')}` : 'a set');
  if (info.hasScores) traits.push('with scores');
  return [
    `${counted(info.entries, 'entry', 'entries')} in ${counted(info.levels, 'level')}: ${counted(info.pages, 'page')} of ${formatCount(info.pageSize)} bytes, ${formatBytes(info.bytes)}.`,
    `${traits.join(', ')}.`,
    `Interior pages: ${formatBytes(info.interiorBytes)}.`,
    buffersText(info),
    ...Object.entries(metadata)
      .sort(([a], [b]) => rank(a) - rank(b))
      .flatMap(([name, text], i) => [...(i === 0 ? [''] : []), ...`${name}: ${text.trim()}`.split(/\r?\n/)]),
  ];
}

export const infoCommand = command(
  'info <source>',
  "Show an image's size and format, and a dictionary's title and licence. The source is a database, an image or an image's URL.",
  'info french.lt',
)
  .addOption(nameFlag())
  .action((source: string, flags: QueryFlags) =>
    withReader(source, flags, ({ info }) => print(info, flags, describe)),
  );
