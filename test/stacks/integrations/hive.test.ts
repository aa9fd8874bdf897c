import { useHive as useHiveInApollo } from '@graphql-hive/apollo';
import { useHive } from '@graphql-hive/yoga';
import { useLimits } from 'graphql-sluice';
import { describe, expect, test } from 'vitest';
import { serve, versions } from './apollo-support.ts';
import {
  askYoga,
  CLIENT,
  mockService,
  OPERATIONS,
  ORDERS,
  schemaFor,
} from './reporting-support.ts';
import { sluice } from './src/plugins.ts';

const { front, rename, deep, stuck, listed, deepListed } = OPERATIONS;
const FETCH_MS = 10;
const metadata = { client: { name: 'web', version: '2' } };
const failed = (operationName) => ({ operationName, ok: false, errorsTotal: 1, metadata });

/** `use` gets Hive's options. Gives the operations in its reports, and apart how long each took. */
async function reported(use, usage = {}) {
  const { url, bodies } = await mockService();
  await use({
    enabled: true,
    token: 'hvo1/mock',
    logger: 'error',
    reporting: false,
    usage: { target: 'mock/mock/mock', ...usage },
    selfHosting: { applicationUrl: url, graphqlEndpoint: url, usageEndpoint: url },
  });
  const [operations, ms] = [[], {}];
  for (const report of bodies.map((body) => JSON.parse(body))) {
    const all = [...(report.operations ?? []), ...(report.subscriptionOperations ?? [])];
    for (const { operationMapKey, execution = {}, metadata } of all) {
      const { duration, fetches, ...outcome } = execution;
      const operation = report.map[operationMapKey];
      operations.push({ ...operation, ...outcome, metadata, counts: fetches?.[0].fields });
      ms[operation.operationName] = duration / 1e6;
    }
  }
  operations.sort((a, b) => a.operationName.localeCompare(b.operationName));
  return { operations, ms };
}

describe.each(Object.keys(ORDERS))('Hive on Yoga, %s our plugins', (order) => {
  const withOurs =
    (queries, batches = []) =>
    (options) =>
      askYoga(schemaFor(batches, FETCH_MS), ORDERS[order](useHive(options)), queries);

  test.each([false, true])('reports the same, with field metrics: %s', async (isOn) => {
    const [queries, batches] = [[front, listed, rename], []];
    const usage = { fieldLevelMetricsEnabled: isOn };
    const without = (options) => askYoga(schemaFor(), [useHive(options)], queries);
    const { operations, ms } = await reported(withOurs(queries, batches), usage);
    expect(operations).toEqual((await reported(without, usage)).operations);
    expect(operations).toMatchObject([failed('Front'), { metadata }, { ok: true }]);
    expect(operations[0].counts?.['Rental.owner']).toBe(isOn ? 2 : undefined);
    expect(ms.Front).toBeGreaterThan(FETCH_MS);
    expect(batches).toEqual([[1, 2], [1]]);
  });

  test('reports refusals and timeouts as failures, and a refused subscription as any other', async () => {
    const { operations } = await reported(withOurs([deep, deepListed, stuck]));
    expect(operations).toMatchObject([
      failed('Deep'),
      { operationName: 'DeepListed' },
      failed('Stuck'),
    ]);
    expect(operations[1]).not.toHaveProperty('ok');
  });
});

test('Hive does not hear of a document with too many tokens', async () => {
  const { operations } = await reported((options) =>
    askYoga(schemaFor(), [useHive(options), useLimits({ maxTokens: 12 })], [front, rename]),
  );
  expect(operations).toMatchObject([{ operationName: 'Rename' }]);
});

test.each(versions)(
  'Hive reports the same with withSluice() on Apollo Server $version',
  async (apollo) => {
    const run = (queries, plugins) => async (options) => {
      const schema = schemaFor(plugins && [], FETCH_MS);
      const { ask, server } = await serve(
        apollo,
        { schema, plugins: [useHiveInApollo(options)] },
        plugins,
      );
      for (const query of queries) await ask(query, CLIENT);
      await server.stop();
    };
    const alone = await reported(run([front, rename]));
    const { operations, ms } = await reported(run([deep, front, rename, stuck], sluice()));
    expect(operations).toMatchObject([failed('Deep'), ...alone.operations, failed('Stuck')]);
    expect(ms.Front).toBeGreaterThan(FETCH_MS);
  },
);
