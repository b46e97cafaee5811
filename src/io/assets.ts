/**
 * The package's own files. bundle.js replaces the compiled form of this module by one that holds their text, so that
 * an application's bundle carries them.
 */
import { readdirSync, readFileSync } from 'node:fs';

const text = (path: string): string => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

/** In order. */
export const migrations = (): { name: string; sql: string }[] =>
  readdirSync(new URL('../../migrations/', import.meta.url))
    .filter((name) => /^\d+_.*\.sql$/.test(name))
    .sort()
    .map((name) => ({ name, sql: text(`migrations/${name}`) }));

/** The bundle of report/client/main.ts. */
export const reportScript = (): string => text('dist/report/client.js');

/** The bundle of pipeline/task-worker.ts. */
export const taskWorkerScript = (): string => text('dist/bin/task-worker.cjs');
