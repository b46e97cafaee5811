#!/usr/bin/env node
import { createRequire } from 'node:module';
import { start } from './start.js';

const args = process.argv.slice(2);

// Loading the other commands and parsing flags take longer than a lookup, and scripts run many lookups with none.
if (args.length >= 3 && args[0] === 'get' && !args.some((word) => word.startsWith('-'))) {
  start(async () => (await import('./lookup.js')).lookUp(args[1], args.slice(2), {}));
} else {
  createRequire(import.meta.url)('./full.cjs');
}
