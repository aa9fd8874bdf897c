import { beforeAll, describe, expect, test } from 'vitest';
import { observe } from './apm/observe.ts';

const HOSTS = ['envelop', 'yoga'];
const BREADTH_FIRST = ['breadthFirst', 'all', 'allWrapped'];
const BY_COLUMN = ['host', 'host', 'broken', 'broken'];

function under(...args) {
  let seen;
  beforeAll(async () => void (seen = await observe(...args)));
  const at = (host, plugins, operation) => seen[`${host} ${plugins} ${operation}`];
  const operationsOf = (host) =>
    Object.keys(seen).flatMap((id) => (id.startsWith(`${host} none `) ? id.split(' ')[2] : []));
  const warningsOf = (host, plugins) =>
    operationsOf(host).flatMap((name) => at(host, plugins, name).warnings);

  /** Every operation has the result and the tree of spans that it has without our plugins. */
  function expectKept(host, plugins, except = []) {
    for (const name of operationsOf(host).filter((one) => !except.includes(one))) {
      const { result, spans } = at(host, plugins === 'allWrapped' ? 'wrapped' : 'none', name);
      expect(at(host, plugins, name), name).toMatchObject({ result, spans });
    }
    expect(warningsOf(host, plugins)).toEqual([]);
  }

  function expectLost(host, plugins, warning) {
    expect(at(host, 'none', 'mutation').spans).toHaveLength(7);
    expect(at(host, plugins, 'mutation').spans).toEqual(['graphql.parse', 'graphql.validate']);
    expect(warningsOf(host, plugins)).toEqual([expect.stringMatching(warning)]);
    expect(at(host, plugins, 'query').warnings).toHaveLength(1);
  }

  return { at, expectKept, expectLost };
}

const datadog = (name, options = {}) =>
  under('--import', `${name}/register.js`, 'datadog.mjs', name, JSON.stringify(options));

describe.each([true, false])('dd-trace with collapse: %s', (collapse) => {
  const { at, expectKept } = datadog('dd-trace', { collapse });

  describe.each(HOSTS)('on %s', (host) => {
    test.each([...BREADTH_FIRST, 'others', 'disabled'])('keeps its spans with %s', (plugins) => {
      expectKept(host, plugins);
    });

    test('sees failures and backend calls on our executor, where loads still batch', () => {
      const { spans, order, fetches } = at(host, 'all', 'again');
      const rentals = 'graphql.execute (failed) > rentals';
      expect(spans).toContain(`${rentals} > select`);
      expect(spans).toContain(`${rentals} > rentals.${collapse ? '*' : 1}.broken (failed)`);
      expect({ order, fetches }).toEqual({ order: BY_COLUMN, fetches: 1 });
    });
  });
});

describe('dd-trace 5.80', () => {
  const { expectKept, expectLost } = datadog('dd-trace-5.80');

  describe.each(HOSTS)('on %s', (host) => {
    test.each(BREADTH_FIRST)('is told once what it loses with %s', (plugins) => {
      expectLost(host, plugins, /graphql\.execute and graphql\.resolve spans.*dd-trace 5\.111/);
    });

    test('loses nothing where the executor is not enabled', () => {
      // On Yoga it does not reliably finish the trace of a stream, with or without our plugins.
      expectKept(host, 'disabled', ['subscription', 'deferred']);
    });
  });
});

describe('@opentelemetry/instrumentation-graphql', () => {
  const { at, expectKept, expectLost } = under('opentelemetry.mjs');

  test.each(BREADTH_FIRST)('is told once what it loses on Envelop with %s', (plugins) => {
    expectLost('envelop', plugins, /operation and resolver spans are lost.*useOpenTelemetry/);
  });

  test("keeps its spans on graphql's executor", () => {
    expectKept('envelop', 'disabled');
    // Our wrapper on a subscription's root field hides that field from it.
    expectKept('envelop', 'others', ['subscription']);
  });

  test.each(BREADTH_FIRST)('has nothing to lose on Yoga with %s', (plugins) => {
    expect(at('yoga', 'none', 'mutation').spans).toEqual(['graphql.parse', 'graphql.validate']);
    expectKept('yoga', plugins);
  });
});

describe('Sentry', () => {
  const { at, expectKept } = under('sentry.mjs');

  test.each(HOSTS)('keeps its spans on %s', (host) => {
    expectKept(host, 'breadthFirst');
    expectKept(host, 'allWrapped', ['subscription']);
    // A guard gives a plain field a resolver, and so a span more.
    for (const name of ['query', 'mutation', 'subscription', 'again']) {
      const { result, spans } = at(host, 'none', name);
      const kept = { result, spans: expect.arrayContaining(spans), warnings: [] };
      expect(at(host, 'all', name), name).toMatchObject(kept);
    }
  });

  test('sees failures and backend calls on our executor, where loads still batch', () => {
    const { spans, order, fetches } = at('envelop', 'all', 'again');
    expect(spans).toContain('query Front (failed) > graphql.resolve rentals > select');
    expect({ order, fetches }).toEqual({ order: BY_COLUMN, fetches: 1 });
  });
});
