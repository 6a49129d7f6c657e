import { existsSync } from 'node:fs';
import { type Browser, chromium } from 'playwright-core';
import { findProgram } from './programs.ts';

export const HOW_TO_GET_CHROMIUM =
  'Install Chromium (on Debian: apt-get install chromium), or set CHROMIUM_PATH to it or to Chrome.';

/** Reaches 127.0.0.1, yet is no secure context: what a replica on a LAN is to a browser. */
export const LAN_HOST = 'causeway.test';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const MAC_CHROME = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome';

/** Chromium heeds only the last such list, so this repeats what matters in Playwright's. */
const DISABLED_FEATURES = [
  // Each window would draw its address bar's menus in a renderer of their own: a second of CPU.
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
  'SpareRendererForSitePerProcess',
  'AutofillServerCommunication',
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'DestroyProfileOnBrowserClose',
  'HttpsFirstBalancedModeAutoEnable',
  'HttpsUpgrades',
  'LensOverlay',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PaintHolding',
  'Translate',
];

export function findChromium(): string | undefined {
  const { CHROMIUM_PATH } = process.env;
  const onPath = NAMES.flatMap((name) => findProgram(name) ?? []);
  return (CHROMIUM_PATH ? [CHROMIUM_PATH] : [...onPath, MAC_CHROME]).find(existsSync);
}

/** Headless, and with none of the traffic that a browser makes on its own. */
export async function launchChromium(): Promise<Browser> {
  const executablePath = findChromium();
  if (!executablePath) throw new Error(`Chromium was not found. ${HOW_TO_GET_CHROMIUM}`);
  return chromium.launch({
    executablePath,
    args: [
      '--disable-gpu',
      `--disable-features=${DISABLED_FEATURES.join()}`,
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--no-proxy-server',
      // A test's https is self-signed, and a context's own setting does not reach service workers.
      '--ignore-certificate-errors',
      `--host-resolver-rules=MAP ${LAN_HOST} 127.0.0.1`,
    ],
  });
}
