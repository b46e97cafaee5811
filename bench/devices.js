// Dictionaries fitted to a device's RAM, and the time that choosing a page size takes.
import { packaged } from './corpus.js';
import { copyOf, fresh, LOWTREE, race, run, table, whole } from './tools.js';

const RAM_BYTES = [4096, 16384, 65536];
const SECTOR = 512;

const packing = (source, ...flags) => [...LOWTREE, 'pack', source, '-o', fresh('device.lt'), ...flags];

function fitted() {
  const foldoc = packaged('dict-foldoc', 'dictd/foldoc.index');
  const rows = RAM_BYTES.map((ram) => {
    const line = () => packing(foldoc, '--ram', String(ram), '--sector', String(SECTOR), '--json');
    const [command, ...args] = line();
    const { pageSize, guides, tableBytes, bytes, device } = JSON.parse(run(command, args));
    const [fitting, plain] = race([line, () => packing(foldoc)], 1);
    return [
      ...[ram, device.ramBytes, pageSize].map(whole),
      ...[guides, whole(tableBytes), device.cachedLevels, device.reads.mean.toFixed(2), whole(bytes)],
      (fitting.seconds / plain.seconds).toFixed(1),
    ];
  });
  table(
    `FOLDOC fitted to a device with ${SECTOR}-byte sectors`,
    ['RAM', 'Used', 'Page', 'Guides', 'Coding tables', 'Levels kept', 'Mean reads', 'Image', 'Time ÷ pack'],
    rows,
  );
}

/** Exit status 1 is an answer too: no page size meets the goal. */
const ALLOWING_NO = ['sh', '-c', '"$@" || [ $? = 1 ]', 'sh'];
/** The flags that the build gets too, and a goal. */
const FILE_SEARCHES = [
  ['', '--reads 3'],
  ['', '--reads 3 --share 0.99'],
  ['', '--reads 4 --share 0.99'],
  ['--no-dense', '--reads 3'],
];
const TABLE_GOALS = ['--reads 4', '--reads 3', '--reads 3 --share 0.99'];

function tuning() {
  const german = packaged('dict-freedict-deu-eng', 'dictd/freedict-deu-eng.index');
  const [node, main] = LOWTREE;
  const imported = fresh('german.db');
  run(node, [main, 'import', imported, 'words', german]);
  const columns = ['words', '--key', 'key', '--value', 'value'];
  const split = (flags) => flags.split(' ').filter(Boolean);
  const row = (name, source, flags, building) => {
    const tuning = () => [...ALLOWING_NO, ...LOWTREE, 'tune', ...source, ...split(flags)];
    const [search, build] = race([tuning, building], 1).map(({ seconds }) => seconds);
    return [name, `\`${flags}\``, ...[search, build, search / build].map((time) => time.toFixed(1))];
  };
  table(
    'Tuning the German–English dictionary',
    ['Source', 'Flags', 'tune, s', 'pack or build, s', 'Ratio'],
    [
      ...FILE_SEARCHES.map(([coding, goal]) =>
        row('file', [german], `${coding} ${goal}`.trim(), () => packing(german, ...split(coding))),
      ),
      ...TABLE_GOALS.map((goal) =>
        row('table', [imported, ...columns], goal, () => [...LOWTREE, 'build', copyOf(imported), ...columns]),
      ),
    ],
  );
}

export async function devices() {
  fitted();
  tuning();
}
