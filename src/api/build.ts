import { type OptionKinds, requireString, validateOptions } from '../arguments.js';
import { closing } from '../control-flow.js';
import { invalid, LowtreeError } from '../errors.js';
import { fileOf } from '../io/paths.js';
import { option } from '../messages.js';
import { IMAGE_KINDS, ImageFile, type ImageOptions } from '../output/image-file.js';
import { storeLayout } from '../output/store-layout.js';
import type { Plan } from '../pipeline/lay-out.js';
import {
  DEVICE_KINDS,
  type DeviceOptions,
  type Keyed,
  type KeyOptions,
  LAYOUT_KINDS,
  type LayoutOptions,
  resolveOptions,
  type Settings,
  withDevice,
} from '../pipeline/options.js';
import { withPricedTable } from '../pipeline/price-entries.js';
import { type DatabaseSource, inTransaction, sourceName } from '../sqlite/connection/database.js';
import { layoutNamed, storedLayouts } from '../layouts/storage.js';
import { findTable } from '../sqlite/connection/schema.js';

export interface BuildOptions extends LayoutOptions, DeviceOptions, ImageOptions {
  /** The table's name by default. */
  name?: string;
  /** Replace a layout of that name. */
  replace?: boolean;
  /** Write an image here, and only read the database. `format`, `symbol` and `force` apply to it. */
  output?: string;
}

export interface Built extends Plan {
  name: string;
  /** The file written, if one was. */
  output?: string;
}

type BuildSettings = Settings<Omit<BuildOptions, 'key'> & KeyOptions>;

const KINDS: OptionKinds<BuildOptions & KeyOptions> = {
  ...LAYOUT_KINDS,
  ...DEVICE_KINDS,
  ...IMAGE_KINDS,
  ...{ name: 'string', replace: 'any', output: 'string' },
} as const;

function buildInto(database: DatabaseSource, table: string, settings: BuildSettings): Built {
  return inTransaction(database, 'write', (db) => {
    const name = settings.name ?? findTable(db, table)?.name ?? table;
    const earlier = layoutNamed(storedLayouts(db), name);
    if (earlier && !settings.replace) {
      const remedy = `use ${option('replace', true)}, or choose another with ${option('name')}`;
      throw new LowtreeError('exists', `the layout "${name}" already exists; ${remedy}`);
    }
    return withPricedTable(db, table, settings, true, (priced) => ({
      name,
      ...storeLayout(db, name, earlier, priced, settings),
    }));
  });
}

function buildImage(database: DatabaseSource, table: string, output: string, settings: BuildSettings): Built {
  const sources = [fileOf(database) ?? [], settings.forms ?? []].flat();
  return closing(new ImageFile(output, sources, settings), (file) =>
    inTransaction(database, 'inspect', (db) =>
      withPricedTable(db, table, settings, true, (priced) => {
        const name = settings.name ?? priced.origin.table;
        return { name, ...file.write(name, priced, settings), output };
      }),
    ),
  );
}

/**
 * Lays a table or view out, and stores the pages in the same database. It reads and writes in one transaction,
 * so other writers wait, and a failure leaves the database as it was. With `output` it writes an image instead,
 * which appears whole or not at all.
 */
export function build(database: DatabaseSource, table: string, options: Keyed<BuildOptions>): Built {
  const settings = withDevice(
    resolveOptions({ ...validateOptions(options, KINDS), model: 'lowtree' as const }),
    options,
  );
  sourceName(database);
  requireString("the table's name", table);
  if (settings.name === '') throw invalid("a layout's name cannot be empty");
  if (settings.output !== undefined) return buildImage(database, table, settings.output, settings);
  const forImages = (['format', 'symbol'] as const).find((name) => name in settings);
  if (forImages) throw invalid(`${option(forImages)} needs ${option('output')}`);
  return buildInto(database, table, settings);
}
