import { describe, expect, test } from 'vitest';
import { range } from '../../support/async.ts';
import {
  engines,
  expectSoon,
  follow,
  isThorough,
  titleIn,
  useBrowser,
  usualTraffic,
} from './page.ts';

const LONG = 'WithANameThatGoesOnAndOnAndOnUntilItIsWiderThanAPhone';

/** Runs in the page. The texts and bars whose contrast is below what WCAG asks at level AA. */
function findFaint() {
  const canvas = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true });
  function luminance(colours) {
    for (const colour of colours) {
      canvas.fillStyle = colour;
      canvas.fillRect(0, 0, 1, 1);
    }
    const [red, green, blue] = [...canvas.getImageData(0, 0, 1, 1).data].map((byte) =>
      byte <= 10 ? byte / 3294.6 : ((byte / 255 + 0.055) / 1.055) ** 2.4,
    );
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  }
  const behind = (node) =>
    node ? [...behind(node.parentElement), getComputedStyle(node).backgroundColor] : [];
  function contrast(colour, node) {
    const pair = [behind(node), [...behind(node), colour]].map(
      (layers) => luminance(layers) + 0.05,
    );
    return Math.max(...pair) / Math.min(...pair);
  }
  const texts = [...document.querySelectorAll('#app *')].filter((node) =>
    [...node.childNodes].some((child) => child.data?.trim()),
  );
  const bars = [...document.querySelectorAll('.bar:not(.wait), .runs i')];
  return [
    ...texts.filter((node) => contrast(getComputedStyle(node).color, node) < 4.5),
    ...bars.filter((bar) => contrast(getComputedStyle(bar).backgroundColor, bar.parentElement) < 3),
  ].map((node) => node.outerHTML);
}

/** Runs in the page. */
function findCutOff() {
  return [...document.querySelectorAll('.clip, td, .scroll, .label, html')]
    .filter((node) => node.scrollWidth > node.clientWidth + 1)
    .map((node) => node.textContent.slice(0, 80));
}

for (const engine of engines) {
  describe.runIf(isThorough && engine.executablePath)(
    `reading the inspector in ${engine.name}`,
    { timeout: 60_000 },
    () => {
      const open = useBrowser(engine);

      test('on a phone no name is cut off, and the detail bar never covers the focused row', async () => {
        const query = `query ${LONG} { items { stock ${range(20).map((id) => `a${id}${LONG}: maker { id }`)} } }`;
        const headers = { 'apollographql-client-name': LONG };
        const pageOptions = { viewport: { width: 375, height: 600 } };
        const { page } = await open((shop) => shop.execute(query, { headers }), { pageOptions });
        for (const tab of ['Fields', 'Clients', 'Operations']) {
          await follow(page, tab);
          await page.waitForSelector(`.tab[aria-current=true]:has-text("${tab}")`);
          expect(await page.evaluate(findCutOff)).toEqual([]);
        }
        await page.locator('#rows .row').first().focus();
        for (const _ of range(16)) {
          await page.keyboard.press('ArrowDown');
          const row = await page.locator('.row.pointed:focus').boundingBox();
          const detail = await page.locator('#detail').boundingBox();
          expect(row.y).toBeGreaterThanOrEqual(0);
          expect(row.y + row.height).toBeLessThanOrEqual(detail.y + 1);
        }
      });

      test('on a phone, picking an operation shows its trace, and the lowest row can be picked', async () => {
        const pageOptions = { viewport: { width: 375, height: 400 } };
        const { page } = await open(usualTraffic, { pageOptions });
        await follow(page, 'Q Makers');
        await expectSoon(() => titleIn(page)).toBe('query Makers');
        expect((await page.locator('#trace h2').boundingBox()).y).toBeLessThan(50);
        const row = page.locator('#rows .row').nth(4);
        await row.evaluate((element) => element.scrollIntoView({ block: 'end' }));
        await page.mouse.click(100, 390);
        await expectSoon(() => page.locator('.row.pointed:focus .label').allTextContents()).toEqual(
          ['Query.items'],
        );
      });

      test('text and bars stand out in both themes, and the legend has every kind of bar', async () => {
        const { page } = await open(
          async (shop) => {
            await usualTraffic(shop);
            await shop.execute('query All { broken items { stock maker { id } } }');
          },
          { slowMs: 20 },
        );
        await page.locator('#rows .row').last().hover();
        expect(await page.evaluate(findFaint)).toEqual([]);
        await page.locator('#theme').dispatchEvent('click');
        expect(await page.evaluate(findFaint)).toEqual([]);
        const kindsIn = (selector) =>
          page.$$eval(selector, (bars) =>
            [...new Set(bars.map((bar) => bar.className))].toSorted(),
          );
        expect(await kindsIn('#rows .bar')).toEqual(await kindsIn('.legend .bar'));
      });
    },
  );
}
