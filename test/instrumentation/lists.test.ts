import {
  lazyResolve,
  logContext,
  rescueFrom,
  useInstrumentation,
  useLoaders,
  useLogContext,
  useRescue,
} from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { turn } from '../support/async.ts';
import { hosts, yogaHost } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

function runOn(host, list, plugins) {
  const typeDefs = 'type Query { list(size: Int = 1): [Int] }';
  const schema = createSchema({ typeDefs, resolvers: { Query: { list } } });
  return host.start({ schema, plugins }).execute('{ list }');
}

describe.each(hosts)('a list on $name', (host) => {
  const run = (list, plugins) => runOn(host, list, plugins);

  test('gets its own arguments again after a call with others', async () => {
    const around = (_, next) => [...next({ size: 9 }), ...next()];
    const hooks = useInstrumentation({ field: () => ({ around }) });
    expect(await run((_, { size }) => [size], [hooks])).toEqual({ data: { list: [9, 1] } });
  });

  test('has its batch hooks nested like brackets', async () => {
    const log = [];
    const users = recordingLoader('user');
    const bracket = (name) =>
      useInstrumentation({ batch: () => (log.push(`${name}(`), () => log.push(`)${name}`)) });
    await run(
      () => [users.load(1).then(({ id }) => id)],
      [useLoaders(), bracket('a'), bracket('b')],
    );
    expect(log).toEqual(['a(', 'b(', ')b', ')a']);
  });

  test('has not arrived while a promise in a Set is pending', async () => {
    const values = [];
    const hooks = useInstrumentation({
      field: () => ({ after: (_, { value }) => values.push(value) }),
    });
    await run(() => new Set([turn(1)]), [hooks]);
    expect(values).toEqual([[1]]);
  });

  test('is rescued when its generator throws', async () => {
    function* list() {
      yield 1;
      throw new RangeError('No more.');
    }
    const rescue = useRescue([rescueFrom(RangeError, () => [0])]);
    expect(await run(list, [rescue])).toEqual({ data: { list: [0] } });
  });

  test('starts a lazy subclass of Promise inside its field', async () => {
    const fields = [];
    class Statement extends Promise {
      static [Symbol.species] = Promise;
      // oxlint-disable-next-line unicorn/no-thenable
      then(...callbacks) {
        fields.push(logContext().field);
        return super.then(...callbacks);
      }
    }
    await run(() => [new Statement((resolve) => resolve(1))], [useLogContext()]);
    expect(fields).toEqual(['Query.list']);
  });
});

test('an async generator runs in its field, and has its items forced and rescued', async () => {
  class Later {
    get() {
      return 1;
    }
  }
  const fields = [];
  async function* list() {
    yield new Later();
    fields.push(logContext().field);
    yield new RangeError('One item.');
    throw new RangeError('The rest.');
  }
  const result = await runOn(yogaHost, list, [
    useLoaders({ lazy: [lazyResolve(Later, 'get')] }),
    useRescue([rescueFrom(RangeError, () => 0)]),
    useLogContext(),
  ]);
  expect([result, fields]).toEqual([{ data: { list: [1, 0] } }, ['Query.list']]);
});
