import { useSentry } from '@envelop/sentry';
import * as Sentry from '@sentry/node';
import { expect, onTestFinished, test } from 'vitest';
import { askYoga, mockService, OPERATIONS, ORDERS, schemaFor } from './reporting-support.ts';
import { sluice } from './src/plugins.ts';
import { useSentryErrors } from './src/sentry.ts';

const { front, deep, stuck } = OPERATIONS;
const QUERIES = [front, deep, stuck, 'subscription Listed { listed { broken } }'];

/** The error events that reach Sentry. Of `QUERIES`, the first and the last have a resolver that throws. */
async function eventsWith(plugins) {
  const { url, bodies } = await mockService();
  Sentry.init({
    dsn: `http://key@${new URL(url).host}/1`,
    defaultIntegrations: false,
    sendClientReports: false,
    spotlight: false,
  });
  onTestFinished(() => Sentry.close());
  const batches = [];
  const [answer] = await askYoga(schemaFor(batches), plugins, QUERIES);
  expect([JSON.parse(answer).errors[0].message, batches]).toEqual(['Unexpected error.', [[1, 2]]]);
  await Sentry.flush();
  // An envelope has a line for its header, one for the item's, and then the item.
  return bodies.map((body) => JSON.parse(String(body).split('\n')[2]));
}

const exception = { values: [{ value: 'It broke.' }] };

test.each(Object.keys(ORDERS))(
  "@envelop/sentry, %s our plugins, sends a query's errors, and no refusal or timeout",
  async (order) => {
    expect(await eventsWith(ORDERS[order](useSentry()))).toMatchObject([
      { exception, fingerprint: ['graphql', 'rentals > $index > broken', 'Front', 'query'] },
    ]);
  },
);

test("useRescue sends resolvers' errors with their paths, also a subscription's", async () => {
  const events = await eventsWith([...sluice(), useSentryErrors()]);
  expect(
    events.toSorted((a, b) => a.extra.operation.localeCompare(b.extra.operation)),
  ).toMatchObject([
    { exception, extra: { operation: 'Front', path: 'rentals.1.broken', clientName: 'web' } },
    { exception, extra: { operation: 'Listed', path: 'listed.broken' } },
  ]);
});
