// Running, timing and reporting.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const DATA = process.env.LOWTREE_BENCH_DATA ?? fileURLToPath(new URL('data', import.meta.url));
export const WORK = join(DATA, 'work');
export const LOWTREE = [process.execPath, fileURLToPath(new URL('../dist/bin/main.cjs', import.meta.url))];

export const run = (command, args, options) =>
  execFileSync(command, args, { encoding: 'utf8', maxBuffer: 1 << 28, ...options });

/** A path in the work folder at which nothing is. */
export function fresh(name) {
  mkdirSync(WORK, { recursive: true });
  for (const suffix of ['', '-lock']) rmSync(join(WORK, name + suffix), { force: true });
  return join(WORK, name);
}

export function copyOf(path, name = 'copy.db') {
  const copy = fresh(name);
  copyFileSync(path, copy);
  return copy;
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export function seconds(work) {
  const start = performance.now();
  work();
  return (performance.now() - start) / 1000;
}

/**
 * Times whole processes, taking turns so that all meet the same machine. Each contender prepares a run and
 * returns its command line. Gives each one's median seconds and greatest resident megabytes.
 */
export function race(contenders, rounds = 5) {
  const results = contenders.map(() => ({ times: [], megabytes: 0 }));
  for (let round = 0; round < rounds; round++) {
    contenders.forEach((prepare, i) => {
      const [line, usage] = [prepare(), fresh('usage')];
      spawnSync('sync');
      results[i].times.push(seconds(() => run('time', ['-f', '%M', '-o', usage, ...line])));
      results[i].megabytes = Math.max(
        results[i].megabytes,
        (Number(readFileSync(usage, 'utf8')) * 1024) / 1e6,
      );
    });
  }
  return results.map(({ times, megabytes }) => ({ seconds: median(times), megabytes }));
}

export const whole = (number) => Math.round(number).toLocaleString('en-US');

export function table(title, header, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log(
    [`\n### ${title}\n`, line(header), line(header.map(() => '---')), ...rows.map(line)].join('\n'),
  );
}
