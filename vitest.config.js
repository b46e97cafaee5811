import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

const files = readdirSync('test', { recursive: true })
  .filter((name) => name.endsWith('.test.ts'))
  .map((name) => `test/${name.replaceAll('\\', '/')}`);
// Loading the source again for each file takes a quarter of the time. Only mocks and the slow tests' globals need that.
const needsIsolation = (path) => path.includes('.slow.') || /\bvi\./.test(readFileSync(path, 'utf8'));

export default defineConfig({
  // Node 20 has no `using` of its own.
  oxc: { target: 'node20' },
  test: {
    maxWorkers: '100%',
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 300_000,
    hookTimeout: 300_000,
    coverage: { provider: 'v8', include: ['src/**'], reporter: ['text', 'html', 'json'] },
    projects: [true, false].map((isolate) => ({
      extends: true,
      test: {
        name: isolate ? 'isolated' : 'shared',
        isolate,
        include: files.filter((path) => needsIsolation(path) === isolate),
      },
    })),
  },
});
