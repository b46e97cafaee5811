import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** What each folder of src/ may import besides itself, as docs/architecture.md shows it. */
const LAYERS = {
  input: {
    uses: ['format', 'entries', 'io', 'sqlite'],
    packages: ['node:', 'iconv-lite'],
  },
  entries: { uses: ['format'] },
  planner: {},
  writer: { uses: ['format', 'entries'], types: ['planner'] },
  pipeline: {
    uses: ['input', 'entries', 'planner', 'writer', 'layouts', 'format', 'io', 'sqlite'],
    packages: ['node:'],
  },
  output: { uses: ['pipeline', 'writer', 'layouts', 'format', 'io'], types: ['sqlite'], packages: ['node:'] },
  layouts: {
    uses: ['input', 'readers', 'entries', 'format', 'io', 'sqlite'],
    types: ['planner', 'writer'],
    packages: ['node:'],
  },
  readers: { uses: ['format'] },
  checker: { uses: ['format'], types: ['readers'] },
  report: {
    uses: ['entries', 'planner', 'writer', 'readers', 'format', 'io'],
    types: ['pipeline'],
    packages: ['node:'],
  },
  format: {},
  io: { uses: ['format'], types: ['entries'], packages: ['node:'] },
  sqlite: { uses: ['planner', 'format', 'io'], packages: ['node:', 'better-sqlite3'] },
  api: {
    uses: [
      ...['input', 'entries', 'planner', 'writer', 'pipeline', 'output', 'layouts', 'readers', 'checker'],
      ...['report', 'format', 'io', 'sqlite'],
    ],
    packages: ['node:'],
  },
  cli: {
    uses: ['api', 'planner', 'readers', 'format', 'io'],
    types: ['index', 'reader'],
    packages: ['node:', 'commander', 'ora'],
  },
};

function layerRules([layer, { uses = [], types = [], packages = [] }]) {
  const others = [...Object.keys(LAYERS), 'index', 'reader'].filter(
    (other) => other !== layer && !uses.includes(other),
  );
  const patterns = [
    ...others.map((other) => ({
      regex: `^(\\.\\./)+${other}(/|\\.js$)`,
      allowTypeImports: types.includes(other),
      message: `${layer}/ must not depend on ${other}.`,
    })),
    { regex: `^(?!${['\\.', ...packages].join('|')})`, message: `${layer}/ must not use this package.` },
  ];
  return {
    files: [`src/${layer}/**`],
    rules: {
      '@typescript-eslint/no-restricted-imports': ['error', { patterns }],
      // The rule above does not see import().
      'no-restricted-syntax': layer === 'cli' ? 'off' : ['error', 'ImportExpression'],
      'no-restricted-globals': packages.includes('node:') ? 'off' : ['error', 'Buffer', 'process'],
    },
  };
}

const withoutRm = (name) => ({
  name,
  importNames: ['default', 'promises', 'rm', 'rmSync', 'cp', 'cpSync'],
  message:
    "On Windows, some versions of Node's rmSync and cpSync fail on paths that are not ASCII. Use io/removal.ts.",
});

export default typescript.config(
  { ignores: ['dist', 'bench/data', 'coverage'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  { files: ['examples/browser/search.js'], languageOptions: { globals: globals.browser } },
  {
    files: ['src/**'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      'no-restricted-imports': ['error', { paths: ['node:fs', 'node:fs/promises'].map(withoutRm) }],
    },
  },
  Object.entries(LAYERS).map(layerRules),
);
