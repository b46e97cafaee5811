// An application that uses each file and package which the library loads as it runs. It prints what it found.
import { build, get, importFile, pack, report } from 'lowtree';
import { readFileSync, writeFileSync } from 'node:fs';

async function main() {
  let threads = 0;
  process.on('worker', (worker) => {
    threads++;
    worker.on('error', () => (process.exitCode = 1));
  });
  writeFileSync('words.csv', Buffer.from('k,v\n\x93\xfa,sun\n', 'latin1'));
  await importFile('words.db', 't', 'words.csv', { encoding: 'shift_jis' });
  build('words.db', 't', { key: 'k', value: 'v' });
  report('words.db', 'words.html');
  const rows = Array.from({ length: 10_000 }, (_, i) => `key${i}\tthe meaning of word number ${i * i}\n`);
  writeFileSync('rows.tsv', `k\tv\n${rows.join('')}`);
  await pack('rows.tsv', 'rows.lt', { key: 'k', value: 'v', dense: true });
  await new Promise((resolve) => setTimeout(resolve));
  const script = /<script>(.*)<\/script>/s.exec(readFileSync('words.html', 'utf8'))[1];
  const values = [get('words.db', '日'), get('rows.lt', 'key9')].map(([entry]) => entry.value);
  console.log(JSON.stringify({ values, threads, script: script.length, leaked: 'require' in globalThis }));
}

main();
