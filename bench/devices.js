// Dictionaries fitted to a device's RAM, and the time that choosing a page size takes.
import { packaged } from './corpus.js';
import { fresh, LOWTREE, race, run, table, whole } from './tools.js';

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
/** The flags that pack gets too, and a goal. */
const SEARCHES = [
  ['', '--reads 3'],
  ['', '--reads 4 --share 0.99'],
  ['--no-dense', '--reads 3'],
];

function tuning() {
  const german = packaged('dict-freedict-deu-eng', 'dictd/freedict-deu-eng.index');
  const rows = SEARCHES.map(([coding, goal]) => {
    const flags = (text) => text.split(' ').filter(Boolean);
    const [search, build] = race(
      [
        () => [...ALLOWING_NO, ...LOWTREE, 'tune', german, ...flags(`${coding} ${goal}`)],
        () => packing(german, ...flags(coding)),
      ],
      1,
    );
    const times = [search.seconds, build.seconds, search.seconds / build.seconds];
    return [`\`${`${coding} ${goal}`.trim()}\``, ...times.map((time) => time.toFixed(1))];
  });
  table('Tuning the German–English dictionary', ['Flags', 'tune, s', 'pack, s', 'Ratio'], rows);
}

export async function devices() {
  fitted();
  tuning();
}
