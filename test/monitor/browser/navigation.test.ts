import { describe, expect, test } from 'vitest';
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

const from = (name) => ({ headers: { 'apollographql-client-name': name } });

for (const engine of engines) {
  describe.runIf(isThorough && engine.executablePath)(
    `finding one's way in ${engine.name}`,
    { timeout: 60_000 },
    () => {
      const open = useBrowser(engine);

      test('a busy operation evicts neither the traces of the others, nor its own slowest', async () => {
        const { page } = await open(async (shop) => {
          shop.workMs = ({ id }) => id;
          for (const id of [5, 700, 6]) await shop.execute(`query Quiet { work(id: ${id}) }`);
          await shop.execute('query Busy { work(id: 900) }');
          await shop.repeat(150, 'query Busy { work(id: 1) }');
        });
        await follow(page, 'Slowest');
        await expectSoon(() => durationIn(page)).toBe('900 ms');
        await follow(page, 'Q Quiet');
        await expectSoon(() => durationIn(page)).toBe('6.0 ms');
        await follow(page, 'Slowest');
        await expectSoon(() => durationIn(page)).toBe('700 ms');
        expect((await download(page))[0].dur).toBe(700_000);
      });

      test('a run that is listed can be opened, and one that was opened shared, however busy the server', async () => {
        const { page, server, visit } = await open(
          async (shop) => {
            shop.workMs = ({ id }) => id;
            for (const id of [90, 80, 70, 2, 3])
              await shop.execute(`query Busy { work(id: ${id}) }`);
          },
          { maxTraces: 5 },
        );
        await page.click('#live');
        await server.run((shop) => shop.repeat(20, 'query Busy { work(id: 1) }'));
        await page.click('.runs a[title^="2.0 ms"]');
        await expectSoon(() => durationIn(page)).toBe('2.0 ms');
        for (let visitors = 0; visitors < 10; visitors++) {
          await server.shop.yoga.fetch('http://localhost/inspector?token=sesame&data=overview');
        }
        const shared = await visit(page.url());
        await expectSoon(() => durationIn(shared)).toBe('2.0 ms');
        const lost = await visit(page.url().replace('trace=4', 'trace=6'));
        await expectSoon(() => lost.textContent('#trace .note')).toContain('no longer kept');
      });

      test('Back, a reload and a link restore the filter, the order and the trace', async () => {
        const { page, visit } = await open(usualTraffic);
        const viewOf = async (one) => [
          await one.inputValue('#filter'),
          await namesIn(one),
          await titleIn(one),
        ];
        await follow(page, 'Count');
        await page.locator('#filter').pressSequentially('{id');
        await follow(page, 'Q Cheap');
        const view = ['{id', ['Cheap', 'Makers'], 'query Cheap'];
        await expectSoon(() => viewOf(page)).toEqual(view);
        await page.reload();
        await expectSoon(() => viewOf(page)).toEqual(view);
        await page.goBack();
        await expectSoon(() => viewOf(page)).toEqual(['{id', ['Cheap', 'Makers'], 'query Stock']);
        const shared = await visit(page.url());
        await expectSoon(() => viewOf(shared)).toEqual(['{id', ['Cheap', 'Makers'], 'query Stock']);
        await page.goBack();
        await expectSoon(() => viewOf(page)).toEqual([
          '',
          ['Cheap', 'Makers', 'Stock'],
          'query Stock',
        ]);
      });

      test('a refresh that reorders the rows takes neither a click nor the focus', async () => {
        const { page, server } = await open(usualTraffic);
        await page.getByRole('link', { name: 'Q Cheap' }).hover();
        await page.mouse.down();
        await server.run((shop) => shop.repeat(20, 'query Cheap { items { id } }'));
        const isFresh = async (response) => (await response.text()).includes('"count":26');
        await Promise.all([page.waitForResponse(isFresh), refresh(page)]);
        await page.mouse.up();
        await expectSoon(() => titleIn(page)).toBe('query Cheap');
        expect(await namesIn(page)).toEqual(['Cheap', 'Makers', 'Stock']);

        await page.getByRole('link', { name: 'Q Stock' }).focus();
        await server.run((shop) => shop.repeat(20, 'query Stock { items(first: 20) { stock } }'));
        await refresh(page);
        await expectSoon(() => namesIn(page)).toEqual(['Stock', 'Cheap', 'Makers']);
        expect(await page.textContent(':focus .clip')).toBe('Stock');
      });

      test('it refreshes while the pointer rests in a trace, and keeps the selected text', async () => {
        const { page, server } = await open(usualTraffic);
        await page.locator('#rows .row').last().hover();
        await page.evaluate(
          "getSelection().selectAllChildren(document.querySelector('.pointed code'))",
        );
        await server.run((shop) => shop.execute('query Stock { items(first: 20) { stock } }'));
        await refresh(page);
        await expectSoon(() => page.locator('.runs a').count()).toBe(2);
        expect(await page.textContent('#detail')).toContain('Item.stock at items.stock');
        expect(await page.evaluate('String(getSelection())')).toBe('Item.stock');
      });

      test('behind two processes that take turns, a trace still opens', async () => {
        const { page, server } = await open(usualTraffic);
        await page.click('#live');
        const shops = [server.shop];
        server.restart();
        shops.push(server.shop);
        let turn = 1;
        Object.defineProperty(server, 'shop', { get: () => shops[turn++ % 2] });
        await follow(page, 'Q Cheap');
        await expectSoon(() => titleIn(page)).toBe('query Cheap');
      });

      test('picking the open operation again adds nothing for Back to undo', async () => {
        const { page } = await open(usualTraffic);
        await follow(page, 'Q Cheap');
        await expectSoon(() => titleIn(page)).toBe('query Cheap');
        await follow(page, 'Q Cheap');
        await page.goBack();
        await expectSoon(() => titleIn(page)).toBe('query Stock');
      });

      test("a client's row leads to its operations, with its own figures", async () => {
        const { page } = await open(async (shop) => {
          await shop.repeat(3, 'query Both { items { id } }');
          await shop.execute('query Both { items { id } }', from('ios'));
          await shop.execute('query Web { work }', from('web'));
        });
        await follow(page, 'Clients');
        await follow(page, 'ios');
        await expectSoon(() => cellsIn(page)).toEqual([
          ['QBoth', '1', '0', '10.0 ms', '10.0 ms', '–', '10.0 ms'],
        ]);
        await follow(page, 'Show all');
        await expectSoon(() => namesIn(page)).toEqual(['Both', 'Web']);
      });
    },
  );
}
