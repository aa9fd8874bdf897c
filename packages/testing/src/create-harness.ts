import { HTTP_CALLS, watchHttp } from '@sluice/backend-calls';
import { assertOption, assertOptions, is, type Rule } from '@sluice/core';
import { isSchema, Kind, print, type DocumentNode } from 'graphql';
import { noteRun } from './blind-spots.ts';
import { objectTypeNamed } from './coordinates.ts';
import { offencesOf } from './offences.ts';
import { Recorder } from './recorder.ts';
import { runField } from './run-field.ts';
import { Server } from './server.ts';
import type { ExecuteOptions, Harness, HarnessOptions, HarnessResult } from './types.ts';

const HARNESS_RULES: Record<string, Rule> = {
  schema: { expected: 'a GraphQLSchema', test: isSchema },
  plugins: {
    expected: 'an array of plugins, such as [useLoaders()]',
    test: (value) => Array.isArray(value) && value.every((item) => !item || is.object.test(item)),
  },
  context: {
    expected: 'an object, or a function that returns one',
    test: (value) => is.object.test(value) || is.function.test(value),
  },
  httpCalls: HTTP_CALLS,
};
const RUN_RULES = { context: is.object, headers: is.object };
const EXECUTE_RULES = { ...RUN_RULES, variables: is.object, operationName: is.name };
const FIELD_RULES = { ...RUN_RULES, args: is.object };
const QUERY: Rule = {
  expected: 'a string or a parsed document',
  test: (value) => typeof value === 'string' || (value as DocumentNode)?.kind === Kind.DOCUMENT,
};

/** Runs operations and single fields through the server's plugins, with no HTTP. */
export function createHarness(options: HarnessOptions): Harness {
  assertOptions('createHarness', options, HARNESS_RULES, ['schema']);
  const server = new Server(options);
  return {
    execute: (query, options = {}) => execute(server, 'execute', query, options),
    async findNPlusOne(query, options = {}) {
      return offencesOf('findNPlusOne', await execute(server, 'findNPlusOne', query, options));
    },
    async runField<Value>(coordinate: string, source?: unknown, options = {}) {
      assertOption('runField', 'coordinate', coordinate, is.name);
      assertOptions('runField', options, FIELD_RULES);
      return (await runField(server, coordinate, source, options)) as Value;
    },
    on(type, source, fixed = {}) {
      assertOption('on', 'type', type, is.name);
      assertOptions('on', fixed, RUN_RULES);
      objectTypeNamed(server.schema, type);
      return {
        async runField<Value>(name: string, options = {}) {
          assertOption('runField', 'name', name, is.name);
          assertOptions('runField', options, FIELD_RULES);
          const coordinate = name.startsWith(`${type}.`) ? name : `${type}.${name}`;
          return (await runField(server, coordinate, source, options, fixed)) as Value;
        },
      };
    },
  };
}

async function execute<Data>(
  server: Server,
  owner: string,
  query: string | DocumentNode,
  options: ExecuteOptions,
): Promise<HarnessResult<Data>> {
  assertOption(owner, 'query', query, QUERY);
  assertOptions(owner, options, EXECUTE_RULES);
  const recorder = new Recorder(server.httpCalls);
  const host = await server.open([options]);
  const job = {
    query: typeof query === 'string' ? query : print(query),
    variables: options.variables,
    operationName: options.operationName,
    observer: recorder,
  };
  const stopWatching = server.httpCalls ? watchHttp() : undefined;
  const { data, errors, extensions } = await server.run(host, job).finally(stopWatching);
  const report = recorder.report();
  noteRun(server.schema, recorder.resolverCalls, report);
  return {
    ...(data !== undefined && { data: withPrototypes(data) as Data | null }),
    ...(errors && { errors }),
    ...(extensions && { extensions }),
    ...report,
  };
}

/** The executor's objects have no prototype, so a strict comparison with a literal would fail. */
function withPrototypes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withPrototypes);
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, at]) => [key, withPrototypes(at)]));
}
