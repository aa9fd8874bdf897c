import {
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
import { hosts } from '../support/hosts.ts';
import { recordingLoader } from '../support/loaders.ts';

describe.each(hosts)('a list on $name', (host) => {
  function run(list, plugins) {
    const typeDefs = 'type Query { list: [Int] }';
    const schema = createSchema({ typeDefs, resolvers: { Query: { list } } });
    return host.start({ schema, plugins }).execute('{ list }');
  }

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
