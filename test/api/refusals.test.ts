import { expect, test } from 'vitest';
import { withinStringLimit } from '../../src/cli/entry-printing.js';
import { createProgram } from '../../src/cli/program.js';
import { LEAF_OVERHEAD } from '../../src/format/spec.js';
import * as lowtree from '../../src/index.js';
import { planLayout } from '../../src/pipeline/lay-out.js';
import { resolveOptions } from '../../src/pipeline/options.js';
import { withPricedTable } from '../../src/pipeline/price-entries.js';
import { inTransaction } from '../../src/sqlite/connection/database.js';
import { encodeImage } from '../../src/writer/encoder.js';
import { built, database, fileWith, scratch, uneven } from '../support/harness.js';

const path = uneven(30);
built(path);
const wide = database(`CREATE TABLE t(k); INSERT INTO t VALUES (printf('%.*c', 65530, 'k'))`);
const orphan = uneven(3);
built(orphan);
database('DROP TABLE t', orphan);

const on =
  (name, options, db = path) =>
  () =>
    lowtree[name](db, 't', { key: 'k', ...options });
const medium = { latency: 1, bandwidth: 1000 };

/** The command, within this process. */
const typed =
  (...args) =>
  () => {
    const program = createProgram();
    for (const command of program.commands) command.configureOutput({ outputError() {} });
    return program.parseAsync(args, { from: 'user' });
  };

/** Encodes the table in 128-byte pages, after `spoil` has changed the encoder's input. */
const encoded = (spoil) => () => {
  const settings = resolveOptions({ key: 'k', pageSize: 128 });
  inTransaction(path, 'read', (db) =>
    withPricedTable(db, 't', settings, true, (priced) => {
      const { pricing, tree } = planLayout(priced, settings).layout;
      const plan = { ...pricing.encoding, tree, guides: 'prefix', pageSize: 128, id: 0 };
      spoil(plan);
      encodeImage(plan, () => undefined);
    }),
  );
};

function inOneLeafAByteTooSmall(plan) {
  const { totals, openingSize } = plan.costs.model('prefix', 128).leaves;
  plan.tree = [Int32Array.of(0, 30)];
  plan.pageSize = LEAF_OVERHEAD + openingSize(0) + totals[30] - totals[1] - 1;
}

test.each([
  [/already exists/, on('build', {})],
  [/name cannot be empty/, on('build', { name: '' })],
  [/symbol option needs the output/, on('build', { symbol: 's', replace: true })],
  [/"a-b" is not a C identifier/, on('build', { output: scratch(), format: 'c', symbol: 'a-b' })],
  [/format must be one of/, () => lowtree.exportLayout(path, scratch(), { format: 'hex' })],
  [/near option or the longestPrefix/, () => lowtree.get(path, 'a', { near: 1, longestPrefix: true })],
  [/cannot be built again/, () => lowtree.rebuild(orphan, { name: 't' })],
  [
    /algorithm must be one of/,
    () => lowtree.solve({ weights: [0], farthest: [0], budget: 1 }, { algorithm: 'x' }),
  ],
  [/expected \{weights, farthest, budget\}/, () => lowtree.solve(null)],
  [/power of two/, () => lowtree.analyze(path, { pageSize: 1000 })],
  [/name the column of keys/, on('plan', { key: undefined })],
  [/value option or the values option/, on('plan', { value: 'v', values: ['v'] })],
  [/values option must be a whole number from 1 to 255/, on('plan', { values: [] })],
  [/pointerSize option needs model/, on('plan', { pointerSize: 2 })],
  [/the leaf capacity must/, on('plan', { model: 'paper', leafCapacity: 0 })],
  [/the node capacity must/, on('plan', { model: 'paper', nodeCapacity: 0.5 })],
  [/the pointer size must/, on('plan', { model: 'paper', pointerSize: -1 })],
  [/model must be one of/, on('plan', { model: 'x' })],
  [/page size must be .* to 65536/, on('plan', { pageSize: 65537 })],
  [/guides must be one of/, on('plan', { guides: 'x' })],
  [/collation must be one of/, on('plan', { collate: 'x' })],
  [/algorithm must be one of/, on('plan', { algorithm: 'x' })],
  [/from 256 to 1048576/, on('plan', { dense: true, tableBytes: 255 })],
  [/tableBytes option needs dense/, on('plan', { tableBytes: 256 })],
  [/number of levels must/, on('smallestPageSize', { levels: 0 })],
  [/number of reads must/, on('smallestPageForReads', { reads: 0 })],
  [/share option must/, on('smallestPageForReads', { reads: 1, share: 2 })],
  [/latency option must/, on('quickestLayout', { ...medium, latency: -1 })],
  [/bandwidth option must/, on('quickestLayout', { ...medium, bandwidth: 0 })],
  [/ram option must/, on('quickestLayout', { ...medium, ram: 0.5 })],
  [/leafCapacity option cannot/, on('quickestLayout', { ...medium, model: 'paper', leafCapacity: 99 })],
  [/65,?530/, on('plan', {}, wide)],
  [/65,?530/, on('tune', {}, wide)],
  [/65,?530/, on('smallestPageSize', { levels: 2 }, wide)],
  [/65,?530/, on('quickestLayout', medium, wide)],
  [/at most 4294967295 pages/, encoded((plan) => (plan.costs.imagePages = () => 2 ** 32))],
  [/more than its cost model/, encoded(inOneLeafAByteTooSmall)],
  [/too long to print/, () => withinStringLimit(() => 'x'.repeat(2 ** 30))],
  [/name the table too/, typed('tune', path)],
  [/--csv is for a file/, typed('tune', path, 't', '--key', 'k', '--csv')],
  [/--where needs a database/, typed('tune', 'words.txt', '--where', '1')],
  [/is not JSON/, typed('solve', fileWith('{'))],
  [/such as 0.5/, typed('tune', path, 't', '--key', 'k', '--share', 'half')],
  [/--share needs --reads/, typed('tune', path, 't', '--key', 'k', '--share', '1')],
  [/must be a whole number\./, typed('scan', path, '--limit', '1.5')],
  [/number of bytes/, typed('plan', path, 't', '--key', 'k', '--page-size', '4x')],
  [/names of columns/, typed('plan', path, 't', '--keys', 'k,')],
  [/known collations/, typed('plan', path, 't', '--key', 'k', '--collate', 'x')],
  [/pairs of hexadecimal digits/, typed('get', path, 'abc', '--hex')],
  [/--number needs a number/, typed('get', path, 'abc', '--number')],
])('a refusal says %s', (message, attempt) => expect((async () => attempt())()).rejects.toThrow(message));
