import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** What each folder of src/ may import besides itself, as docs/architecture.md shows it. */
const LAYERS = {
  traveler: {},
  layout: { uses: ['traveler'] },
  format: { types: ['layout'] },
  readers: { uses: ['format'], types: ['layout'] },
  checker: { uses: ['format'], types: ['readers'] },
  entries: { uses: ['format'] },
  writer: { uses: ['format', 'entries'], types: ['layout'] },
  files: { uses: ['format'], types: ['entries'], packages: ['node:'] },
  import: {
    uses: ['format', 'files'],
    packages: ['node:', 'iconv-lite'],
  },
  dictionaries: { uses: ['format', 'files'], packages: ['node:', 'iconv-lite'] },
  'sqlite-file': { uses: ['layout', 'format', 'files'], packages: ['node:'] },
  store: {
    uses: ['format', 'readers', 'entries', 'files', 'import', 'sqlite-file'],
    types: ['layout', 'writer', 'dictionaries'],
    packages: ['node:', 'better-sqlite3'],
  },
  sources: {
    uses: ['format', 'entries', 'files', 'import', 'dictionaries', 'sqlite-file', 'store'],
    packages: ['node:'],
  },
  planning: {
    uses: ['traveler', 'layout', 'format', 'entries', 'writer', 'files', 'store', 'sources'],
    packages: ['node:'],
  },
  report: { uses: ['layout', 'format', 'entries', 'readers', 'writer'], packages: ['node:'] },
  api: {
    uses: [
      ...['traveler', 'layout', 'format', 'readers', 'checker', 'entries', 'writer', 'files', 'import'],
      ...['dictionaries', 'sqlite-file', 'store', 'sources', 'planning', 'report'],
    ],
    packages: ['node:'],
  },
  cli: {
    uses: ['api', 'format', 'readers', 'files', 'store', 'traveler'],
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

export default typescript.config(
  { ignores: ['dist', 'bench/data'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['examples/browser/search.js'], languageOptions: { globals: globals.browser } },
  {
    files: ['src/**'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
    },
  },
  Object.entries(LAYERS).map(layerRules),
);
