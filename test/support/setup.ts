import fc from 'fast-check';
import { mkdirSync, rmSync } from 'node:fs';
import { afterAll } from 'vitest';
import { folder } from './folder.js';

// SEED=7 npm test tries other cases.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 1) });

mkdirSync(folder, { mode: 0o700 });
afterAll(() => rmSync(folder, { recursive: true, force: true }));

// No test needs other certificates, and every command that a test starts would load them.
delete process.env.NODE_EXTRA_CA_CERTS;
