import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { context } from '@opentelemetry/api';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import * as fc from 'fast-check';
import { graphql } from 'graphql';
import * as sluice from 'graphql-sluice';
import { useOpenTelemetry } from 'graphql-sluice/opentelemetry';
import { afterAll, expect, test } from 'vitest';
import { allHosts, jitHost } from '../support/hosts.ts';
import { comparable, createWorld, followsTheSpec, scenarios, seeded } from '../support/world.ts';

context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
afterAll(() => context.disable());

/** Each plugin set so that it does all its work, and has nothing to change. */
const PLUGINS = {
  loaders: (onError) =>
    sluice.useLoaders({ onError, lazy: [sluice.lazyResolve(WeakRef, 'deref')] }),
  tracing: (onError) => sluice.useApolloTracing({ onError }),
  limits: (onError) => sluice.useLimits({ onError, report: true, maxComplexity: Infinity }),
  timeout: (onError) => sluice.useTimeout({ onError, ms: 60_000 }),
  logContext: (onError) => sluice.useLogContext({ onError }),
  rescue: (onError) => sluice.useRescue([sluice.rescueFrom(RangeError, () => null)], { onError }),
  monitor: (onError) => sluice.useMonitor({ onError, onFinding() {} }),
  openTelemetry: (onError) =>
    useOpenTelemetry({ onError, tracerProvider: new BasicTracerProvider() }),
  hooks: (onError) =>
    sluice.useInstrumentation({
      onError,
      operation: () => sluice.logContext,
      batch: () => sluice.logContext,
      field: ({ field }) =>
        field.name === 'boss' ? { around: (_, next) => next() } : { after() {} },
    }),
  guards: (onError) =>
    sluice.useGuards({
      onError,
      allow: { 'User.name': () => true, 'Owned.owner': async () => true, Tag: () => true },
      visible: { 'User.nick': () => true },
    }),
};

test.each(allHosts)(
  'any plugins in any order answer as bare graphql-js does, on $name',
  { timeout: 300_000 },
  async (host) => {
    await fc.assert(
      fc.asyncProperty(
        scenarios,
        fc.shuffledSubarray(Object.keys(PLUGINS)),
        async (scenario, names) => {
          fc.pre(await followsTheSpec(host, scenario));
          const { query, variables } = scenario;
          const { schema: bare } = createWorld(scenario, false);
          // Where something fails, graphql-jit words and places errors in its own way.
          const expected =
            host === jitHost && scenario.faultEvery > 0
              ? await host.start({ schema: bare }).execute(query, scenario)
              : JSON.parse(
                  JSON.stringify(
                    await graphql({ schema: bare, source: query, variableValues: variables }),
                  ),
                );

          const faults = [];
          const { schema } = createWorld(scenario, names.includes('loaders'));
          const plugins = names.map((name) => PLUGINS[name]((error) => faults.push(error)));
          const result = await host.start({ schema, plugins }).execute(query, scenario);
          expect(comparable(result)).toEqual(comparable(expected));
          expect(faults).toEqual([]);
        },
      ),
      seeded(200),
    );
  },
);
