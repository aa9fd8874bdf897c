import { describe, expect, test } from 'vitest';
import {
  download,
  engines,
  expectSoon,
  follow,
  isThorough,
  namesIn,
  refresh,
  titleIn,
  useBrowser,
  usualTraffic,
} from './page.ts';

for (const engine of engines) {
  describe.skipIf(!engine.executablePath)(
    `the inspector in ${engine.name}`,
    { timeout: 60_000 },
    () => {
      const open = useBrowser(engine);

      test('opens on the finding, with its statement, and the field marked in its trace', async () => {
        const { page } = await open(usualTraffic);
        expect(await page.textContent('.finding')).toContain('Item.stock made 20 backend calls');
        expect(await page.textContent('.statement')).toBe('secret statement');
        expect(await page.locator('.row:has(.badge) .label').textContent()).toBe(
          'Item.stock×20N+1',
        );
      });

      test.runIf(isThorough)('says what to do while empty, and fills by itself', async () => {
        const { page, server } = await open();
        expect(await page.textContent('#sample')).toMatch(/^curl http:\/\/127.0.0.1:\d+\/graphql /);
        await server.shop.execute('query First { items { id } }');
        await expectSoon(() => titleIn(page)).toBe('query First');
        expect(await page.isVisible('#welcome')).toBe(false);
        expect(await page.textContent('#findings')).toContain('Nothing to mend');
      });

      test.runIf(isThorough)('sorts and filters the operations, and lists the fields', async () => {
        const { page } = await open(usualTraffic);
        expect(await namesIn(page)).toEqual(['Makers', 'Stock', 'Cheap']);
        await follow(page, 'Count');
        await expectSoon(() => namesIn(page)).toEqual(['Cheap', 'Makers', 'Stock']);
        await page.keyboard.press('Enter');
        await expectSoon(() => namesIn(page)).toEqual(['Stock', 'Makers', 'Cheap']);
        expect(await page.textContent('[aria-sort=ascending]')).toBe('Count');
        await page.keyboard.type('/seller');
        expect(await namesIn(page)).toEqual(['Makers']);
        await follow(page, 'Fields');
        await expectSoon(() => page.locator('#table td code').allTextContents()).toEqual([
          'Item.seller',
        ]);
      });

      test.runIf(isThorough)(
        'draws a trace to scale and ties a batch to its fields, by keyboard alone',
        async () => {
          const { page } = await open(usualTraffic);
          const tabTo = async (selector) => {
            for (let stops = 0; stops < 30 && !(await page.$(`${selector}:focus`)); stops++) {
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
        },
      );

      test.runIf(isThorough)('downloads the trace for Perfetto', async () => {
        const { page } = await open(usualTraffic);
        const slices = await download(page);
        expect(slices).toContainEqual(expect.objectContaining({ name: 'Item.stock' }));
      });

      test.runIf(isThorough)("a client's text stays text", async () => {
        const name = '</script><img src=x onerror=alert(1)><b>bold</b>';
        const headers = { 'apollographql-client-name': name };
        const { page } = await open((shop) => shop.execute('{ items { id } }', { headers }));
        await follow(page, 'Clients');
        await expectSoon(() => namesIn(page)).toEqual([name]);
        expect(await page.textContent('.facts')).toContain(name);
        expect(await page.locator('img, b').count()).toBe(0);
      });

      // Firefox cannot be told the system's theme.
      test.runIf(isThorough && engine.name === 'Chromium')(
        'follows the system theme until it is switched',
        async () => {
          const { page } = await open(usualTraffic, { pageOptions: { colorScheme: 'dark' } });
          const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
          expect(await background()).toBe('rgb(13, 17, 23)');
          await page.click('#theme');
          expect(await background()).toBe('rgb(244, 246, 249)');
        },
      );

      test.runIf(isThorough)('says so when it is no longer let in', async () => {
        const { page, server } = await open(usualTraffic);
        server.token = 'changed';
        await refresh(page);
        await expectSoon(() => page.textContent('#problem')).toContain('The server answered 403.');
      });
    },
  );
}
