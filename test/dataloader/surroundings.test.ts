import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inherits } from 'node:util';
import { useLoaders } from 'graphql-sluice';
import DataLoader from 'graphql-sluice/dataloader';
import { createHarness } from 'graphql-sluice/testing';
import { createSchema } from 'graphql-yoga';
import { expect, test } from 'vitest';
import { createProject, run } from '../support/project.ts';

test.each([
  ['uses the result of the call', (self, made) => made || self],
  ['ignores it', () => undefined],
])('it can have an ES5 subclass that %s', async (_, finish) => {
  function Users() {
    return finish(this, Reflect.apply(DataLoader, this, [async (ids) => ids]));
  }
  inherits(Users, DataLoader);
  Users.prototype.load = function (id) {
    return DataLoader.prototype.load.call(this, id * 10);
  };
  const users = Reflect.construct(Users, []);
  const schema = createSchema({
    typeDefs: 'type Query { a: Int, b: [Int] }',
    resolvers: { Query: { a: () => users.load(1), b: () => users.loadMany([2]) } },
  });
  const result = await createHarness({ schema, plugins: [useLoaders()] }).execute('{ a b }');
  expect(result.data).toEqual({ a: 10, b: [20] });
  expect(result.batches).toMatchObject([{ loader: 'Users', size: 2 }]);
});

/** Runs a subclass and an unnamed loader in a process of their own, after `prelude`. */
function runAfter(prelude, packages = []) {
  const project = createProject(['dataloader', ...packages]);
  const source = `
    const { buildSchema } = require('graphql');
    const spans = new Set();
    ${prelude}
    const DataLoader = require('graphql-sluice/dataloader');
    const { useLoaders } = require('graphql-sluice');
    const { createHarness } = require('graphql-sluice/testing');
    class Users extends DataLoader {
      #factor = 10;
      find(id) { return this.load(id * this.#factor); }
    }
    const users = new Users(async (ids) => ids);
    const posts = new DataLoader(async function fetchPosts(ids) { return ids; });
    const schema = buildSchema('type Query { a: Int, b: Int, c: Int }');
    const { a, b, c } = schema.getQueryType().getFields();
    a.resolve = () => users.find(1);
    b.resolve = () => users.find(2);
    c.resolve = () => posts.load(3);
    createHarness({ schema, plugins: [useLoaders()] }).execute('{ a b c }').then(({ data, batches }) =>
      require('node:fs').writeSync(1, JSON.stringify({ data, batches, spans: [...spans] })));`;
  writeFileSync(join(project, 'main.cjs'), source);
  const { stdout, stderr } = run(project, 'main.cjs');
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

const BATCHED = {
  data: { a: 10, b: 20, c: 3 },
  batches: [
    { loader: 'Users', size: 2 },
    { loader: 'fetchPosts', size: 1 },
  ],
};

test.each(['process.nextTick', 'process.nextTick = globalThis.setImmediate'])(
  'it batches after %s = undefined',
  (missing) => expect(runAfter(`${missing} = undefined;`)).toMatchObject(BATCHED),
);

// Older versions replace the constructor with one that returns an object of its own.
test.each(['instrumentation-dataloader-0.12', '@opentelemetry/instrumentation-dataloader'])(
  'it works under %s',
  (name) => {
    const prelude = `
      const { BasicTracerProvider } = require('@opentelemetry/sdk-trace-base');
      const { DataloaderInstrumentation } = require('${name}');
      const spanProcessors = [{ onStart() {}, onEnd: (span) => spans.add(span.name) }];
      new DataloaderInstrumentation().setTracerProvider(new BasicTracerProvider({ spanProcessors }));`;
    expect(runAfter(prelude, [name, '@opentelemetry/sdk-trace-base'])).toMatchObject({
      ...BATCHED,
      spans: ['dataloader.batch', 'dataloader.load'],
    });
  },
);
