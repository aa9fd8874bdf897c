import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { ApolloClient, gql, HttpLink, InMemoryCache, setLogVerbosity } from '@apollo/client';
import { Defer20220824Handler, GraphQL17Alpha9Handler } from '@apollo/client/incremental';
import { Client, fetchExchange } from '@urql/core';
import { filter, firstValueFrom } from 'rxjs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const SERVER = 'test/support/incremental-server.mjs';
const STACKS = { 'Yoga 5': [SERVER], 'Yoga 6': ['scripts/on-graphql17.mjs', SERVER] };

const OPERATIONS = {
  'a fragment': '{ posts { id ... @defer { title author { id name } } } }',
  'nested fragments':
    '{ ... @defer { posts { id ... @defer { author { id name ... @defer { bio } } } } } }',
  'overlapping fragments': `{ posts {
    id author { id }
    ... @defer(label: "a") { title author { id name } }
    ... @defer(label: "b") { title author { id name bio } } } }`,
  'a streamed array': '{ posts @stream(initialCount: 1) { id author { id name } } }',
  'a streamed iterator': '{ feed @stream { id title } }',
  'fragments in a stream': '{ feed @stream { id ... @defer { author { id bio } } } }',
  'a stream in a fragment': '{ posts { id ... @defer { tags @stream(initialCount: 1) } } }',
  'a stream that two fragments select': `{ posts {
    id
    ... @defer { tags @stream }
    ... @defer { tags @stream author { id bio } } } }`,
  'an error in a fragment': '{ posts { id ... @defer { title broken } } }',
  'an error that fails a fragment': '{ posts { id ... @defer { title lost } } }',
  'an error in a streamed item': '{ feed @stream { id broken } }',
  'a mutation': 'mutation { publish { id ... @defer { author { id name } } } }',
};

const apollo = (Handler) => async (uri, text, fetch) => {
  const client = new ApolloClient({
    link: new HttpLink({ uri, fetch }),
    cache: new InMemoryCache(),
    incrementalHandler: new Handler(),
  });
  const { data, error } = text.startsWith('mutation')
    ? await client.mutate({ mutation: gql(text), errorPolicy: 'all' })
    : await firstValueFrom(
        client
          .watchQuery({ query: gql(text), errorPolicy: 'all' })
          .pipe(filter(({ loading }) => !loading)),
      );
  client.stop();
  return outcome(data, error && (error.errors ?? [error]));
};

function urql(url, text, fetch) {
  const client = new Client({ url, fetch, exchanges: [fetchExchange], preferGetMethod: false });
  return new Promise((resolve) => {
    const results = text.startsWith('mutation') ? client.mutation(text) : client.query(text);
    results.subscribe(({ data, error, hasNext }) => {
      if (!hasNext) resolve(outcome(data, error?.networkError ? [error] : error?.graphQLErrors));
    });
  });
}

const outcome = (data, errors = []) => ({
  data,
  errors: errors.map(({ path, message }) => `${path}: ${message}`).toSorted(),
});

const CLIENTS = {
  "Apollo Client's 2022 handler": apollo(Defer20220824Handler),
  "Apollo Client's v0.2 handler": apollo(GraphQL17Alpha9Handler),
  urql,
};

// Apollo Client logs each field that it has not been sent yet.
setLogVerbosity('silent');

describe.each(Object.keys(STACKS))('on %s', (stack) => {
  let server;
  let origin;
  beforeAll(async () => {
    const cwd = new URL('../../..', import.meta.url);
    server = spawn(process.execPath, STACKS[stack], { cwd, stdio: ['pipe', 'pipe', 'inherit'] });
    for await (const line of createInterface(server.stdout)) {
      if (line.startsWith('port ')) return void (origin = `http://127.0.0.1:${line.slice(5)}`);
    }
    throw new Error('The server did not start.');
  });
  afterAll(async () => {
    server.stdin.end();
    if (server.exitCode === null) await once(server, 'exit');
  });

  // Yoga 5 has only the 2022 format.
  const clients = Object.keys(CLIENTS).filter((name) => stack === 'Yoga 6' || !/v0.2/.test(name));
  // graphql 17 refuses a stream that is selected twice.
  const operations = Object.entries(OPERATIONS).filter(
    ([title]) => stack === 'Yoga 5' || !title.includes('two fragments'),
  );

  describe.each(clients)("%s ends with what Yoga's executor gives it", (name) => {
    test.each(operations)('for %s', async (title, text) => {
      let body;
      // Without the signal, as Apollo Client aborts once it has the last part.
      async function recording(url, init) {
        const response = await fetch(url, { ...init, signal: undefined });
        body = response.clone().text();
        return response;
      }
      const expected = await CLIENTS[name](`${origin}/stock`, text, fetch);
      const actual = await CLIENTS[name](`${origin}/ours`, text, recording);
      expect(actual).toEqual(expected);
      expect(actual.errors.length > 0).toBe(title.includes('error'));
      expect(await body).toContain('"hasNext":true');
      expect((await body).includes('"pending"')).toBe(/v0.2/.test(name));
    });
  });
});
