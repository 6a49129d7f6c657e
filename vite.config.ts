import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import react from '@vitejs/plugin-react';
import { type Plugin, defaultClientConditions, defineConfig } from 'vite';
import { installable } from './scripts/installable.js';

const path = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

/** `npx vite` serves /chat/ with hot reloading, against the replica at this address. */
const replica = process.env.CAUSEWAY_URL ?? 'http://127.0.0.1:7700';

/** Done here, so that a replica spends no time on it. Over plain http, browsers take only gzip. */
const compressAssets: Plugin = {
  name: 'compress-assets',
  writeBundle({ dir = '' }, bundle) {
    for (const [name, file] of Object.entries(bundle)) {
      if (!/\.(?:js|css)$/.test(name)) continue;
      const content = file.type === 'chunk' ? file.code : file.source;
      writeFileSync(join(dir, `${name}.gz`), gzipSync(content, { level: 9 }));
    }
  },
};

/**
 * The chat takes a few functions from modules that are otherwise schemas. A bundler cannot know that
 * to build a schema has no side effect, and would keep them all, and zod with them.
 */
const dropUnusedSchemas: Plugin = {
  name: 'drop-unused-schemas',
  apply: 'build',
  // The lab does use schemas, so it has its own copies of those modules.
  resolveId: {
    order: 'pre',
    async handler(source, importer = '') {
      const found = /\/web\/lab\/|\?lab$/.test(importer) && (await this.resolve(source, importer));
      return found && found.id.startsWith(path('shared/')) ? `${found.id}?lab` : null;
    },
  },
  transform: {
    filter: { id: /\/shared\/protocol\/.*\.ts$/ },
    handler(code) {
      const values = this.parse(code)
        .body.map((node) => (node.type === 'ExportNamedDeclaration' ? node.declaration : node))
        .flatMap((node) => (node?.type === 'VariableDeclaration' ? node.declarations : []))
        .flatMap(({ init }) => (init && /Call|Object|Array/.test(init.type) ? init : []));
      return values.reduceRight(
        (text, { start, end }) =>
          `${text.slice(0, start)}/* @__PURE__ */ (() => (${text.slice(start, end)}))()${text.slice(end)}`,
        code,
      );
    },
  },
};

export default defineConfig({
  root: path('web'),
  // A replica may be served under any path.
  base: './',
  publicDir: false,
  plugins: [react(), dropUnusedSchemas, installable(), compressAssets],
  // The Markdown parser's browser build decodes entities with innerHTML. Its other build has a table.
  resolve: { conditions: ['worker', ...defaultClientConditions] },
  build: {
    outDir: path('dist/web'),
    emptyOutDir: true,
    // The content security policy allows files from our own host, and nothing inline.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    reportCompressedSize: false,
    // React and the Markdown parser are both needed for the first screen.
    chunkSizeWarningLimit: 700,
    rolldownOptions: {
      input: ['chat', 'lab'].map((page) => path(`web/${page}/index.html`)).filter(existsSync),
    },
  },
  server: { proxy: { '/v1': { target: replica, ws: true }, '/healthz': replica } },
});
