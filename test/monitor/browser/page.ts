import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { chromium, firefox } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, vi } from 'vitest';
import { isGraphql17, yogaHost } from '../../support/hosts.ts';
import { listen } from '../../support/http.ts';
import { isFullMatrix } from '../../support/matrix.ts';
import { openShop, stopClock } from '../shop.ts';

const onPath = (...names) =>
  process.env.PATH.split(delimiter)
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((path) => existsSync(path));

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** The page is the same on every graphql, and each test takes about a second. */
export const isThorough = isFullMatrix && !isGraphql17;

export const engines = [
  {
    name: 'Chromium',
    type: chromium,
    args: QUIET,
    executablePath: onPath('chromium', 'chromium-browser'),
  },
  // With this channel Playwright drives an ordinary Firefox, over WebDriver BiDi. From 1.65 on
  // it sends a command that Firefox 153 ESR lacks.
  {
    name: 'Firefox',
    type: firefox,
    channel: 'moz-firefox',
    executablePath: onPath('firefox-esr', 'firefox'),
  },
].slice(0, isThorough ? 2 : 1);

let downloadsPath;

export const expectSoon = (read) => expect.poll(read, { timeout: 20_000 });

export async function usualTraffic(shop) {
  await shop.repeat(3, 'query Cheap { items { id } }');
  await shop.repeat(2, 'query Makers { items(first: 50) { maker { id } seller { id } } }');
  await shop.repeat(1, 'query Stock { items(first: 20) { stock } }');
}

/**
 * Starts the engine for one suite, and returns `open(traffic, options)`. Every test also fails on
 * an error in the page, a breach of its policy, or a foreign request.
 */
export function useBrowser({ type, executablePath, args, channel }) {
  let browser;
  beforeAll(async () => {
    downloadsPath = mkdtempSync(join(tmpdir(), 'sluice-downloads-'));
    browser = await type.launch({ executablePath, args, channel, downloadsPath });
  });
  afterAll(async () => {
    await browser?.close();
    rmSync(downloadsPath, { recursive: true });
  });

  async function visit(address, pageOptions) {
    const page = await browser.newPage(pageOptions);
    const { origin } = new URL(address);
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on(
      'console',
      (message) => /status of 4\d\d/.test(message.text()) || faults.push(message.text()),
    );
    page.on(
      'request',
      (request) =>
        new URL(request.url()).origin === origin ||
        request.url() === 'data:,' ||
        faults.push(request.url()),
    );
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(address);
    return page;
  }

  return async function open(traffic, { pageOptions = {}, ...shopOptions } = {}) {
    let spend;
    const allow = (request) => new URL(request.url).searchParams.get('token') === server.token;
    const server = {
      token: 'sesame',
      hangs: false,
      restart() {
        const options = { spend: (ms) => spend?.(ms), inspector: { allow }, ...shopOptions };
        server.shop = openShop(yogaHost, options);
      },
      /** Sends traffic whose times are exact. */
      async run(send) {
        spend = stopClock();
        await send(server.shop, spend);
        performance.now.mockRestore();
      },
    };
    server.restart();
    if (traffic) await server.run(traffic);
    const { http } = await listen((...exchange) => server.hangs || server.shop.yoga(...exchange));
    const page = await visit(
      `http://127.0.0.1:${http.address().port}/inspector?token=sesame`,
      pageOptions,
    );
    await page.waitForSelector(traffic ? '#rows' : '#welcome');
    return { page, server, visit };
  };
}

/** Saves the two seconds until the next refresh, as coming back to the tab does. */
export const refresh = (page) =>
  page.evaluate("document.dispatchEvent(new Event('visibilitychange'))");

export const namesIn = (page) => page.locator('#table .name .clip').allTextContents();
export const titleIn = (page) => page.locator('#trace h2').textContent();
export const durationIn = (page) => page.locator('.facts strong').textContent();
export const follow = (page, name) => page.getByRole('link', { name }).first().click();

export const cellsIn = (page) =>
  page.$$eval('#table tbody tr', (rows) =>
    rows.map((row) => [...row.cells].map((cell) => cell.textContent)),
  );

/** Reads the folder, as Firefox reports no download of a blob. */
export async function download(page) {
  const before = readdirSync(downloadsPath);
  await page.getByText('Download').click();
  return vi.waitFor(() => {
    const name = readdirSync(downloadsPath).find((one) => !before.includes(one));
    const { traceEvents } = JSON.parse(readFileSync(join(downloadsPath, name), 'utf8'));
    return traceEvents.filter(({ ph }) => ph === 'X');
  }, 20_000);
}
