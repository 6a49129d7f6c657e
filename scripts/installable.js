import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { build } from 'vite';

const COLOUR = '#0b6b6b';
const PAGE = 'chat/index.html';

const svg = readFileSync(join(import.meta.dirname, '../web/icon.svg'), 'utf8');
const TILE = /<rect width="32"[^>]*>/;
/** A phone cuts its own shape from this one, so it has no corners and a wide margin. */
const filled = svg
  .replace('viewBox="0 0 32 32"', 'viewBox="-6 -6 44 44"')
  .replace(TILE, `<rect x="-6" y="-6" width="44" height="44" fill="${COLOUR}"/>`);

const png = (source, pixels) =>
  sharp(Buffer.from(source), { density: (72 * pixels) / 32 })
    .resize(pixels)
    .png({ palette: true })
    .toBuffer();

/** Makes the chat an app that can be installed: its icons, its manifest and its service worker. */
export function installable() {
  let forWorker;
  return {
    name: 'installable',
    apply: 'build',
    generateBundle: {
      order: 'post',
      async handler(_, bundle) {
        const emit = async (name, source, pixels) =>
          this.getFileName(
            this.emitFile({ type: 'asset', name, source: await png(source, pixels) }),
          );
        const icon = await emit('icon-192.png', svg, 192);
        const badge = await emit('badge.png', svg.replace(TILE, ''), 96);
        const touchIcon = await emit('touch-icon.png', filled, 180);
        const icons = [
          { src: icon, sizes: '192x192' },
          { src: await emit('icon-512.png', svg, 512), sizes: '512x512' },
          { src: await emit('maskable.png', filled, 512), sizes: '512x512', purpose: 'maskable' },
        ];
        const manifest = {
          name: 'Causeway',
          short_name: 'Causeway',
          description: 'Team chat',
          start_url: './',
          scope: './',
          display: 'standalone',
          theme_color: COLOUR,
          background_color: '#fdfcf9',
          icons: icons.map((one) => ({ ...one, type: 'image/png' })),
        };
        const source = JSON.stringify(manifest);
        this.emitFile({ type: 'asset', fileName: 'chat/manifest.webmanifest', source });

        const files = Object.keys(bundle).filter((name) => name.startsWith('assets/'));
        const assets = [...new Set([...files, icon, badge])].sort();
        const page = bundle[PAGE];
        // An asset's name holds the hash of its content.
        const id = createHash('sha256')
          .update(page.source + assets)
          .digest('hex')
          .slice(0, 16);
        const head = [
          `<meta name="causeway-build" content="${id}" />`,
          `<meta name="theme-color" content="${COLOUR}" />`,
          '<link rel="manifest" href="./manifest.webmanifest" crossorigin="use-credentials" />',
          `<link rel="apple-touch-icon" href="./${touchIcon}" />`,
        ];
        page.source = page.source.replace('</head>', `  ${head.join('\n    ')}\n  </head>`);
        forWorker = { id, assets, icon, badge };
      },
    },
    // One classic script, since not every browser lets a worker import.
    async writeBundle({ dir }) {
      await build({
        configFile: false,
        logLevel: 'warn',
        define: { __BUILD__: JSON.stringify(forWorker) },
        build: {
          outDir: join(dir, 'chat'),
          emptyOutDir: false,
          copyPublicDir: false,
          lib: {
            entry: join(import.meta.dirname, '../web/worker/main.ts'),
            formats: ['iife'],
            name: 'worker',
            fileName: () => 'sw.js',
          },
        },
      });
    },
  };
}
