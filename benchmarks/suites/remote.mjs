import { createServer } from 'node:http';
import { parse, print, stripIgnoredCharacters } from 'graphql';

const range = (length) => Array.from({ length }, (_, index) => index);
const FIELDS = ['name', 'email', 'city', 'phone'];
const userOf = (id) => ({
  id,
  ...Object.fromEntries(FIELDS.map((name) => [name, `${name} ${id}`])),
});
const queries = FIELDS.map((name) => parse(`query ($id: ID!) { user(id: $id) { id ${name} } }`));

/** No two loads are the same in either, so caching them would gain nothing. */
const workloads = {
  distinct: (count) => range(count).map((id) => [queries[0], { id }]),
  overlapping: (count) => range(count).map((at) => [queries[at % 4], { id: at >> 2 }]),
};

/** A Yoga server on loopback, in this process, so its work is part of the time. */
async function overHttp() {
  const { createSchema, createYoga } = await import('graphql-yoga');
  const { buildHTTPExecutor } = await import('@graphql-tools/executor-http');
  const schema = createSchema({
    typeDefs: `
      type Query { user(id: ID!): User }
      type User { id: ID!, ${FIELDS.map((name) => `${name}: String`)} }`,
    resolvers: { Query: { user: (_, { id }) => userOf(id) } },
  });
  const server = createServer(createYoga({ schema, logging: false }));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', 2048, resolve));
  return buildHTTPExecutor({ endpoint: `http://127.0.0.1:${server.address().port}/graphql` });
}

/** Answers at once from the document's own shape, which leaves merging and splitting to be timed. */
function inMemory() {
  return ({ document, variables }) => {
    const data = {};
    for (const field of document.definitions[0].selectionSet.selections) {
      const user = {};
      const id = variables[field.arguments[0].value.name.value];
      for (const { name } of field.selectionSet.selections) user[name.value] = id;
      data[(field.alias ?? field.name).value] = user;
    }
    return { data };
  };
}

const askEach = (executor, loads) =>
  Promise.all(loads.map(([document, variables]) => executor({ document, variables })));

const clients = {
  async sluice(executor, maxBatchSize) {
    const { withLoaders } = await import('../../dist/loaders.js');
    const { defineRemote } = await import('../../dist/remote.js');
    const remote = defineRemote({ name: 'users', executor, maxBatchSize });
    return (loads) => withLoaders(() => Promise.all(loads.map((load) => remote.load(...load))));
  },
  async 'batch-execute'(executor, maxBatchSize) {
    const { createBatchingExecutor } = await import('@graphql-tools/batch-execute');
    return (loads) => askEach(createBatchingExecutor(executor, { maxBatchSize }), loads);
  },
  'one request each': (executor) => (loads) => askEach(executor, loads),
};

function variant(client, connect, loads, maxBatchSize) {
  return async () => {
    const executor = await connect();
    let documents = [];
    const ask = await clients[client]((request) => {
      documents.push(request.document);
      return executor(request);
    }, maxBatchSize);
    async function run() {
      documents = [];
      return (await ask(loads)).map(({ data }) => data);
    }
    run.notes = (ms) => ({
      usPerLoad: (1000 * ms) / loads.length,
      requests: documents.length,
      documentBytes: documents.map((one) => stripIgnoredCharacters(print(one))).join('').length,
    });
    return run;
  };
}

const httpCases = Object.entries(workloads).flatMap(([kind, loadsOf]) =>
  [100, 1000].map((count) => ({
    name: `remote: ${count} ${kind} loads over HTTP, 100 a batch`,
    variants: Object.fromEntries(
      Object.keys(clients).map((client) => [
        client,
        variant(client, overHttp, loadsOf(count), 100),
      ]),
    ),
    ratios: [
      ['sluice', 'one request each'],
      ['sluice', 'batch-execute'],
      ['sluice', 'batch-execute', 'requests'],
      ['sluice', 'batch-execute', 'documentBytes'],
    ],
  })),
);

const mergeOnly = (client, count) =>
  variant(client, inMemory, workloads.overlapping(count), Infinity);

export const cases = [
  ...httpCases,
  {
    name: 'remote: merging and splitting one batch',
    sameResults: false,
    variants: {
      'sluice, 100': mergeOnly('sluice', 100),
      'sluice, 1000': mergeOnly('sluice', 1000),
      'batch-execute, 100': mergeOnly('batch-execute', 100),
      'batch-execute, 1000': mergeOnly('batch-execute', 1000),
    },
    ratios: [
      // Linear time gives 1 and quadratic 10. Garbage collection adds some, as a large batch lives longer.
      ['sluice, 1000', 'sluice, 100', 'usPerLoad'],
      ['sluice, 100', 'batch-execute, 100'],
      ['sluice, 1000', 'batch-execute, 1000'],
    ],
  },
];
