import { useLimits } from 'graphql-sluice/limits';
import { describe, expect, test } from 'vitest';
import { range, turn } from '../../support/async.ts';
import {
  cellsIn,
  download,
  durationIn,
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
  describe.runIf(isThorough && engine.executablePath)(
    `what the inspector shows in ${engine.name}`,
    { timeout: 60_000 },
    () => {
      const open = useBrowser(engine);

      test('after a restart it says so, and keeps the old trace apart from the new runs', async () => {
        const { page, server, visit } = await open((shop) =>
          shop.execute('query Page { items(first: 2) { maker { id } } }'),
        );
        const link = page.url();
        server.restart();
        await server.run((shop) => shop.execute('query Page { items(first: 0) { maker { id } } }'));
        await refresh(page);
        await expectSoon(() => page.textContent('#restart')).toContain('The server restarted');
        expect(await page.textContent('#old')).toBe('From before the restart');
        expect([await durationIn(page), await page.locator('.runs a').count()]).toEqual([
          '40.0 ms',
          0,
        ]);
        expect((await download(page))[0].dur).toBe(40_000);

        const other = await visit(link);
        await expectSoon(() => other.textContent('#trace .note')).toContain(
          'from before the server restarted',
        );
        expect(await other.locator('#rows').count()).toBe(0);

        await page.bringToFront();
        await follow(page, 'Q Page');
        await expectSoon(() => durationIn(page)).toBe('10.0 ms');
        expect(await page.locator('#old').count()).toBe(0);
        expect((await download(page))[0].dur).toBe(10_000);
      });

      test('the Fields and Loaders tabs agree with the trace', async () => {
        const { page } = await open((shop) =>
          shop.execute('{ items(first: 40) { a: maker { id } b: maker { id } } }'),
        );
        expect(await page.textContent('.facts')).toMatch(/^40.0 ms1 batch2 backend calls/);
        await follow(page, 'Fields');
        await expectSoon(() => cellsIn(page)).toEqual([
          ['Query.items', '1', '0', '1', '0', '0 ms', '10.0 ms'],
          ['Item.maker', '80', '0', '0', '1', '30.0 ms', '0 ms'],
        ]);
        await follow(page, 'Loaders');
        await expectSoon(() => cellsIn(page)).toEqual([['users', '1', '40', '0', '1', '30.0 ms']]);
      });

      test('each wait of a field is drawn where it was', async () => {
        let spend;
        async function custom({ id }, users) {
          await users.load(id);
          await turn();
          spend(30);
          return users.load(id + 100);
        }
        const { page } = await open(
          (shop, clock) => ((spend = clock), shop.execute('{ items(first: 1) { custom { id } } }')),
          { custom },
        );
        const bars = await page
          .locator('.row:has-text("Item.custom") .bar')
          .evaluateAll((all) =>
            all.map(({ className, style }) => `${className} ${style.left} ${style.width}`),
          );
        expect(bars).toEqual(['bar wait 10% 30%', 'bar wait 70% 30%', 'bar own 40% 30%']);
      });

      test('every operation with an N+1 has the badge, and a trace only if that run had it', async () => {
        const { page } = await open(async (shop) => {
          await shop.execute('query One { items(first: 9) { stock } }');
          await shop.execute('query One { items(first: 1) { stock } }');
          await shop.execute('query Two { items { id stock } }');
          await shop.execute('query Clean { items { id } }');
        });
        expect(await page.locator('.name:has(.badge) .clip').allTextContents()).toEqual([
          'One',
          'Two',
        ]);
        expect(await page.textContent('.finding')).toContain('Seen in One, Two.');
        await follow(page, 'Q One');
        await expectSoon(() => titleIn(page)).toBe('query One');
        expect(await page.locator('#rows .badge').count()).toBe(0);
        await follow(page, 'Slowest');
        await expectSoon(() => page.locator('#rows .badge').allTextContents()).toEqual(['N+1']);
      });

      test('the totals count the operations that are no longer listed', async () => {
        const { page } = await open(async (shop) => {
          await shop.repeat(2, '{ broken }');
          for (const id of range(1010)) await shop.execute(`query Q${id} { work }`);
        });
        expect(await page.textContent('#totals')).toMatch(/^1,012 runs · 2 with errors/);
        expect(await page.textContent('#unlisted')).toContain('12 older runs');
      });

      test('it is not live while the server hangs', async () => {
        const { page, server } = await open(usualTraffic);
        expect(await page.textContent('#live')).toBe('Live');
        server.hangs = true;
        await refresh(page);
        await expectSoon(() => page.textContent('#live')).toBe('Offline');
        expect(await page.textContent('#problem')).toContain('not responding');
        server.hangs = false;
        await refresh(page);
        await expectSoon(() => page.textContent('#live')).toBe('Live');
      });

      test("a client's name may be in UTF-8 or in Latin-1", async () => {
        const { page } = await open(usualTraffic);
        for (const name of [Buffer.from('東京 café').toString('latin1'), 'Zoë']) {
          const headers = { 'apollographql-client-name': name };
          await fetch(new URL('/graphql?query={work}', page.url()), { headers });
        }
        await follow(page, 'Clients');
        await refresh(page);
        await expectSoon(async () => (await namesIn(page)).toSorted()).toEqual([
          '(unnamed)',
          'Zoë',
          '東京 café',
        ]);
      });

      test('it suggests limits, and says which operations others would refuse', async () => {
        const { page } = await open(
          async (shop) => {
            await shop.repeat(3, 'query Cheap { items(first: 2) { id } }');
            await shop.execute('query Cheap { items(first: 60) { id } }');
            await shop.execute('query Deep { eager { maker { boss { id } } } }');
          },
          { plugins: [useLimits({ mode: 'measure' })] },
        );
        async function retype(label, text) {
          await page.getByLabel(label).press('ControlOrMeta+a');
          await page.keyboard.type(text);
        }
        await follow(page, 'Limits');
        const snippet = await page.textContent('#snippet');
        expect(snippet).toMatch(
          /maxDepth: 6,.*\n.*maxComplexity: 92,[^]*Query.eager @listSize\(assumedSize: 12\)/,
        );
        expect(await page.textContent('#verdict')).toBe('Would refuse runs of 0 of 2 operations.');
        await retype('maxComplexity', '50');
        expect(await cellsIn(page)).toEqual([
          ['QCheap', '2', '2', '2', '3', '61', '61', 'At times'],
          ['QDeepN+1', '4', '4', '4', '4', '4', '4', 'No'],
        ]);
        await retype('maxDepth', '3');
        expect((await cellsIn(page)).map((row) => row.at(-1))).toEqual(['Mostly', 'At times']);

        await page.getByText('Copy').click();
        await page.getByText('Copied').waitFor();
        await page.focus('#filter');
        await page.keyboard.press('ControlOrMeta+v');
        await expectSoon(() => page.inputValue('#filter')).toContain('maxComplexity: 92');
      });
    },
  );
}
