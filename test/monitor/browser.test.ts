import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { yogaHost } from '../support/hosts.ts';
import { listen } from '../support/http.ts';
import { isFullMatrix } from '../support/matrix.ts';
import { openShop, stopClock } from './shop.ts';

const executablePath = process.env.PATH.split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

const expectSoon = (read) => expect.poll(read, { timeout: 20_000 });

// Each page costs Chromium a process, so only one test runs outside the full matrix.
describe.skipIf(!executablePath)('the inspector in Chromium', { timeout: 60_000 }, () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath, args: QUIET });
  });
  afterAll(() => browser?.close());

  /** Every test also fails on an error in the page, a breach of its policy, or a foreign request. */
  async function open(traffic, pageOptions = {}) {
    const access = { token: 'sesame' };
    const allow = (request) => new URL(request.url).searchParams.get('token') === access.token;
    let spend;
    const shop = openShop(yogaHost, { spend: (ms) => spend?.(ms), inspector: { allow } });
    if (traffic) {
      spend = stopClock();
      await traffic(shop);
      performance.now.mockRestore();
    }
    const { http } = await listen(shop.yoga);
    const address = `http://127.0.0.1:${http.address().port}/inspector?token=sesame`;
    const page = await browser.newPage(pageOptions);
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on(
      'console',
      (message) => /status of 40[34]/.test(message.text()) || faults.push(message.text()),
    );
    page.on(
      'request',
      (request) => request.url().startsWith(address) || faults.push(request.url()),
    );
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(address);
    await page.waitForSelector(traffic ? '#rows' : '#welcome');
    return { page, shop, access };
  }

  async function usualTraffic(shop) {
    await shop.repeat(3, 'query Cheap { items { id } }');
    await shop.repeat(2, 'query Makers { items(first: 50) { maker { id } seller { id } } }');
    await shop.repeat(1, 'query Stock { items(first: 20) { stock } }');
  }
  const namesIn = (page) => page.locator('#table .name .clip').allTextContents();
  const titleIn = (page) => page.locator('#trace h2').textContent();

  test.runIf(isFullMatrix)('says what to do while empty, and fills by itself', async () => {
    const { page, shop } = await open();
    expect(await page.textContent('#sample')).toMatch(/^curl http:\/\/127.0.0.1:\d+\/graphql /);
    await shop.execute('query First { items { id } }');
    await expectSoon(() => titleIn(page)).toBe('query First');
    expect(await page.isVisible('#welcome')).toBe(false);
    expect(await page.textContent('#findings')).toContain('Nothing to mend');
  });

  test.runIf(isFullMatrix)('sorts and filters the operations, and lists the fields', async () => {
    const { page } = await open(usualTraffic);
    expect(await namesIn(page)).toEqual(['Makers', 'Stock', 'Cheap']);
    await page.getByRole('button', { name: 'Count' }).click();
    expect(await namesIn(page)).toEqual(['Cheap', 'Makers', 'Stock']);
    await page.keyboard.press('Enter');
    expect(await namesIn(page)).toEqual(['Stock', 'Makers', 'Cheap']);
    expect(await page.textContent('[aria-sort=ascending]')).toBe('Count');
    await page.keyboard.type('/seller');
    expect(await namesIn(page)).toEqual(['Makers']);
    await page.getByRole('button', { name: 'Fields' }).click();
    expect(await page.locator('#table td code').allTextContents()).toEqual(['Item.seller']);
  });

  test('opens on the finding, with the field marked in its trace', async () => {
    const { page } = await open(usualTraffic);
    expect(await page.textContent('.finding')).toContain('Item.stock made 20 backend calls');
    expect(await page.locator('.row:has(.badge) .label').textContent()).toBe('Item.stock×20N+1');
  });

  test.runIf(isFullMatrix)(
    'draws a trace to scale and ties a batch to its fields, by keyboard alone',
    async () => {
      const { page } = await open(usualTraffic);
      const tabTo = async (selector) => {
        for (let stops = 0; stops < 20 && !(await page.$(`${selector}:focus`)); stops++) {
          await page.keyboard.press('Tab');
        }
      };
      await tabTo('.name');
      await page.keyboard.press('ArrowUp');
      await page.keyboard.press('Enter');
      await expectSoon(() => titleIn(page)).toBe('query Makers');
      await tabTo('.row');
      await page.keyboard.press('End');
      await page.keyboard.press('ArrowUp');
      expect(await page.textContent('#detail')).toBe(
        'Loader users: 100 keys, 30.0 ms, 1 backend call, for Item.maker and Item.seller',
      );
      expect(await page.locator('.tied .label').allTextContents()).toEqual([
        'Item.maker×50',
        'Item.seller×50',
      ]);
      const lane = await page.locator('#rows .lane').first().boundingBox();
      const wait = await page.locator('#rows .wait').first().boundingBox();
      expect((wait.x - lane.x) / lane.width).toBeCloseTo(0.25);
      expect(wait.width / lane.width).toBeCloseTo(0.75);
      await page.reload();
      await expectSoon(() => titleIn(page)).toBe('query Makers');
    },
  );

  test.runIf(isFullMatrix)('keeps the focus while it refreshes', async () => {
    const { page, shop } = await open(usualTraffic);
    await page.getByRole('button', { name: 'Q Cheap' }).focus();
    await shop.execute('query Later { work }');
    await expectSoon(() => namesIn(page)).toContain('Later');
    expect(await page.textContent(':focus .clip')).toBe('Cheap');
  });

  test.runIf(isFullMatrix)('downloads the trace for Perfetto', async () => {
    const { page } = await open(usualTraffic);
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('[download]')]);
    expect(download.suggestedFilename()).toBe('trace-6.json');
    const { traceEvents } = JSON.parse(readFileSync(await download.path(), 'utf8'));
    expect(traceEvents).toContainEqual(expect.objectContaining({ name: 'Item.stock', ph: 'X' }));
  });

  test.runIf(isFullMatrix)("a client's text stays text", async () => {
    const name = '</script><img src=x onerror=alert(1)><b>bold</b>';
    const headers = { 'apollographql-client-name': name };
    const { page } = await open((shop) => shop.execute('{ items { id } }', { headers }));
    await page.getByRole('button', { name: 'Clients' }).click();
    expect(await page.textContent('#table td')).toBe(name);
    expect(await page.textContent('.facts')).toContain(name);
    expect(await page.locator('img, b').count()).toBe(0);
  });

  test.runIf(isFullMatrix)(
    'follows the system theme until it is switched, and fits a phone',
    async () => {
      const viewport = { width: 390, height: 800 };
      const { page } = await open(usualTraffic, { colorScheme: 'dark', viewport });
      const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
      expect(await background()).toBe('rgb(13, 17, 23)');
      await page.click('#theme');
      expect(await background()).toBe('rgb(244, 246, 249)');
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
    },
  );

  test.runIf(isFullMatrix)('says so when it is no longer let in', async () => {
    const { page, access } = await open(usualTraffic);
    access.token = 'changed';
    await expectSoon(() => page.textContent('#problem')).toContain('The server answered 403.');
  });
});
