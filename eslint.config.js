import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const forbidImports = (files, message, group) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] },
});
const folders = (...names) => names.map((name) => `**/${name}/**`);
const OUTER_LAYERS = folders('api', 'transport', 'runtime', 'lab', 'cli', 'web');

export default defineConfig(
  { ignores: ['dist', 'data*', 'coverage'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{shared,server,web}/**/*.{ts,tsx}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      eqeqeq: 'error',
    },
  },
  {
    files: ['web/**/*.{ts,tsx}'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },

  forbidImports(['shared/**'], 'shared/ runs in the browser and the server alike.', [
    'node:*',
    ...folders('server', 'web'),
  ]),
  forbidImports(['web/**'], 'The browser knows the server by its API alone.', folders('server')),
  forbidImports(['server/replication/**'], 'Replication does no I/O and knows nothing of chat.', [
    'node:*',
    'ws',
    'better-sqlite3',
    ...folders('chat', 'store', 'replica'),
    ...OUTER_LAYERS,
  ]),
  forbidImports(['server/{store,replica}/**'], 'The log knows nothing of what it carries.', [
    ...folders('chat'),
    ...OUTER_LAYERS,
  ]),
  forbidImports(['server/chat/**'], 'Chat does not know how it is reached.', OUTER_LAYERS),
  forbidImports(
    ['server/transport/**'],
    'A transport carries frames and nothing else.',
    folders('chat', 'store', 'api', 'runtime', 'lab', 'cli', 'web'),
  ),
  forbidImports(
    ['server/api/**'],
    'The API is handed what it needs.',
    folders('transport', 'runtime', 'lab', 'cli', 'web'),
  ),

  {
    files: ['server/{replication,replica,chat,store}/**', 'shared/time/**'],
    rules: {
      'no-restricted-properties': [
        'error',
        ...[
          ['Date', 'now'],
          ['performance', 'now'],
          ['Math', 'random'],
          ['process', 'env'],
        ].map(([object, property]) => ({ object, property, message: 'Have it passed in.' })),
      ],
    },
  },
);
