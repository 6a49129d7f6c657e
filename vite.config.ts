import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { defaultClientConditions, defineConfig } from 'vite';

const path = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

/** `npx vite` serves /chat/ with hot reloading, against the replica at this address. */
const replica = process.env.CAUSEWAY_URL ?? 'http://127.0.0.1:7700';

export default defineConfig({
  root: path('web'),
  publicDir: false,
  plugins: [react()],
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
