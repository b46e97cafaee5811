/** Works out from its name and first lines what kind of file this is. */
import { extname } from 'node:path';
import { option } from '../../voice.js';
import { fitDelimiters } from './delimited/dialect.js';
import { startsAsJson } from './json/shape.js';
import { badInput, formatOption, type ImportFormat, type Notify, type ParseSettings } from './options.js';
import { delimiterName, type Sample, sampleRows } from './sample.js';

const EXTENSIONS = new Map<string, ImportFormat>([
  ['.csv', 'csv'],
  ['.tsv', 'tsv'],
  ['.tab', 'tsv'],
  ['.jsonl', 'jsonl'],
  ['.ndjson', 'jsonl'],
  ['.json', 'json'],
]);
/** Text of no stated format may be a table if this share of its lines have the same number of fields. */
const TABLE_SHARE = 0.9;

/** The format that a file's name gives, if any. */
export function namedFormat(name: string): ImportFormat | undefined {
  return EXTENSIONS.get(extname(name.replace(/\.(gz|gzip|dz)$/i, '')).toLowerCase());
}

/** `json` stands for JSON of any shape. */
export function detectFormat(
  name: string,
  sample: Sample,
  settings: ParseSettings,
  notify: Notify,
): ImportFormat {
  if (settings.format) return settings.format;
  const named = namedFormat(name);
  const filled = sample.lines.filter((line) => line.trim() !== '');
  // A file named as TSV that has no tab may be CSV under the wrong name, or have a single column.
  const misnamed = named === 'tsv' && !filled.some((line) => line.includes('\t'));
  if (named && !misnamed) return named;
  if (settings.delimiter !== undefined) return 'csv';
  if (startsAsJson(sample)) return 'json';

  const [best] = fitDelimiters(sample, settings);
  const isEven = best !== undefined && best.share >= TABLE_SHARE;
  const hasFirst = isEven && sampleRows(sample, best.delimiter, settings.quote ?? '"')[0].fields.length > 1;
  if (hasFirst && best.delimiter === '\t') return 'tsv';
  if (hasFirst && name === '-') return 'csv';
  // Words have no tabs in them, so lines that mostly do are rows, however uneven.
  const tabbed = filled.filter((line) => line.trim().includes('\t')).length;
  if (tabbed > 0 && settings.ragged) return 'tsv';
  if (2 * tabbed >= filled.length && tabbed > 0 && !(isEven && best.delimiter === '\t')) return 'tsv';
  if (best && settings.ragged) return 'csv';

  const isUneven = best !== undefined && best.parted >= TABLE_SHARE;
  if (!isEven && !isUneven) return misnamed ? 'tsv' : 'lines';
  const asTable = formatOption(best.delimiter === '\t' ? 'tsv' : 'csv');
  const needsRagged = !isEven || (settings.headers === false && !hasFirst);
  const doubt = `most lines have a ${delimiterName(best.delimiter)}; give ${asTable}${needsRagged ? ` and ${option('ragged', true)}` : ''} if they are columns, or ${formatOption(misnamed ? 'tsv' : 'lines')} if each line is one field`;
  if (isEven || settings.headers === false) throw badInput(doubt);
  notify(`took each line as one field, though ${doubt}`);
  return misnamed ? 'tsv' : 'lines';
}
