// Retakes the README's picture: the lab's first scenario, at the moment when C holds "No".
import { pino } from 'pino';
import { serveLab } from '../server/lab/control-server.ts';
import { packagePath } from '../server/package-root.ts';
import { launchChromium } from '../test/support/chromium.ts';

const path = process.argv[2] ?? packagePath('docs', 'lab.png');

const browser = await launchChromium();
const served = await serveLab({ replicas: 3, port: 0, logger: pino({ level: 'error' }) });
try {
  const page = await browser.newPage({
    viewport: { width: 1440, height: 900 },
    deviceScaleFactor: 1.5,
    colorScheme: 'light',
    reducedMotion: 'reduce',
  });
  await page.goto(served.url);
  await served.lab.run({ type: 'scenario', name: 'slow-link' });
  await page.locator('.held').waitFor();
  // A screenshot takes a while, so it is taken of a still copy of the page.
  await page.evaluate(`{
    const root = document.getElementById('root');
    const still = root.cloneNode(true);
    const menus = root.querySelectorAll('select');
    still.querySelectorAll('select').forEach((menu, index) => (menu.value = menus[index].value));
    root.replaceWith(still);
  }`);
  await page.screenshot({ path });
  console.log(path);
} finally {
  await browser.close();
  await served.close();
}
