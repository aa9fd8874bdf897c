import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { rmSync } from 'node:fs';
import { after, before, beforeEach, describe, it } from 'node:test';
import { startBackend } from './backend.mjs';
import { createProject, runtimes } from './runtimes.mjs';

const backend = await startBackend();
const project = createProject(backend.url);
after(() => {
  backend.stop();
  rmSync(project, { recursive: true, force: true });
});

const range = (length) => Array.from({ length }, (_, index) => index);
const user = (id) => ({ name: `User ${id}` });
const postsWith = (field, count) => ({ posts: range(count).map((id) => ({ [field]: user(id) })) });
const keysOfBatches = () => backend.takeBatches().map(({ keys }) => keys);
const failures = ({ errors }) =>
  errors
    .map(({ extensions, path = [] }) => `${extensions.code} ${path.join('.')}`.trim())
    .toSorted();
const check = (name, run) => it(name, { timeout: 30_000 }, run);

for (const runtime of runtimes) {
  describe(runtime.name, () => {
    const printing = new EventEmitter();
    let output = '';
    let server;

    before(
      async () => {
        server = await runtime.start(project, (text) => printing.emit('text', (output += text)));
      },
      { timeout: 120_000 },
    );
    after(() => server?.stop());
    beforeEach(() => void backend.takeBatches());

    async function post(query, headers) {
      const response = await fetch(`${server.url}/graphql`, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...headers },
        body: JSON.stringify({ query }),
      });
      const text = await response.text();
      assert.match(text, /^\{/, `${text}\n${output}`);
      return JSON.parse(text);
    }

    async function dataOf(query, headers) {
      const { data, errors } = await post(query, headers);
      assert.equal(errors, undefined, `${JSON.stringify(errors)}\n${output}`);
      return data;
    }

    const notes = async () => (await fetch(`${server.url}/notes`)).json();

    check('sends one batch for each level', async () => {
      assert.deepEqual(await dataOf('{ posts(first: 6) { author { name boss { name } } } }'), {
        posts: range(6).map((id) => ({ author: { ...user(id % 3), boss: user(100 + (id % 3)) } })),
      });
      assert.deepEqual(keysOfBatches(), [
        [0, 1, 2],
        [100, 101, 102],
      ]);
    });

    for (const [field, name] of [
      ['afterIo', 'holds a batch for calls that await I/O before they load'],
      ['afterPromises', 'sends even a batch that is never held only after all promise jobs'],
      ['lazily', 'batches the loads of lazy values'],
    ]) {
      check(name, async () => {
        assert.deepEqual(
          await dataOf(`{ posts(first: 4) { ${field} { name } } }`),
          postsWith(field, 4),
        );
        assert.deepEqual(keysOfBatches(), [[0, 1, 2, 3]]);
      });
    }

    check('loads at start-up, before any request', async () => {
      assert.deepEqual((await notes()).startUp, [2, 2]);
    });

    check('lets a batch go that the other calls wait for', async () => {
      const data = await dataOf('{ posts(first: 3) { afterOwnBatch { name } } }');
      assert.deepEqual(data, postsWith('afterOwnBatch', 3));
      assert.deepEqual(keysOfBatches(), [[0], [1, 2]]);
    });

    check("holds a DataLoader's batch, and names it in the log context", async () => {
      const data = await dataOf('{ posts(first: 4) { viaDataLoader { name } } }');
      assert.deepEqual(data, postsWith('viaDataLoader', 4));
      assert.deepEqual(
        backend.takeBatches().map(({ keys, log }) => [keys, log.loader, log.field]),
        [[[0, 1, 2, 3], 'authors', 'Post.viaDataLoader']],
      );
    });

    check('answers at the deadline with what had finished, and aborts the rest', async () => {
      const result = await post('query Stuck { stuck posts(first: 2) { title stuck { name } } }');
      assert.deepEqual(result.data, {
        stuck: null,
        posts: range(2).map((id) => ({ title: `Post ${id}`, stuck: null })),
      });
      assert.deepEqual(failures(result), [
        'TIMEOUT posts.0.stuck',
        'TIMEOUT posts.1.stuck',
        'TIMEOUT stuck',
      ]);
      const { aborts, timeouts } = await notes();
      assert.deepEqual(aborts.toSorted(), ['batch: TimeoutError', 'field: TimeoutError']);
      assert.deepEqual(timeouts, ['Stuck']);
    });

    check('refuses what is too deep, before any load', async () => {
      const result = await post('{ posts(first: 1) { author { boss { boss { name } } } } }');
      assert.deepEqual(failures(result), ['MAX_DEPTH_EXCEEDED']);
      assert.deepEqual(keysOfBatches(), []);
    });

    check("gives up on a budget's store that does not answer", async () => {
      const result = await post('query StoreIsDown { posts(first: 1) { id } }');
      assert.deepEqual(failures(result), ['BUDGET_UNAVAILABLE']);
    });

    check('denies by a rule that loads, and hides a field', async () => {
      const result = await post('{ posts(first: 3) { draft } }');
      assert.deepEqual(result.data.posts, [{ draft: null }, { draft: 'draft' }, { draft: null }]);
      assert.deepEqual(failures(result), ['FORBIDDEN posts.0.draft', 'FORBIDDEN posts.2.draft']);
      assert.deepEqual(keysOfBatches(), [[0, 1, 2]]);

      const hidden = await post('{ posts(first: 1) { author { boss { name } } } }', {
        'x-guest': '1',
      });
      assert.match(hidden.errors[0].message, /^Cannot query field "boss"/);
    });

    check('keeps the log context of each call across I/O', async () => {
      const { posts } = await dataOf('query Logged { posts(first: 2) { log } }', {
        'graphql-client-name': 'web',
      });
      const { requestId } = posts[0].log;
      assert.match(requestId, /^[\da-f-]{36}$/);
      const shared = { operation: 'Logged', operationType: 'query', clientName: 'web', requestId };
      assert.deepEqual(
        posts.map(({ log }) => log),
        range(2).map((id) => ({ ...shared, field: 'Post.log', path: `posts.${id}.log` })),
      );
    });

    check('traces fields on the wall clock', async () => {
      const { tracing } = (await post('query Traced { posts(first: 2) { author { name } } }'))
        .extensions;
      assert.deepEqual(tracing.execution.resolvers.map(({ path }) => path.join('.')).toSorted(), [
        'posts',
        'posts.0.author',
        'posts.0.author.name',
        'posts.1.author',
        'posts.1.author.name',
      ]);
      assertIsToday(Date.parse(tracing.startTime));
    });

    check('finds each N+1 that it can see, and serves the inspector', async () => {
      await dataOf('{ posts(first: 4) { afterIo { name } } }');
      await dataOf('{ posts(first: 5) { unbatched { name } author { name } } }');
      const { findings, snapshot } = await notes();
      assert.deepEqual(
        findings.map(({ kind, field, calls }) => ({ kind, field, calls })),
        [
          ...(runtime.reportsFetch ? [{ kind: 'n+1', field: 'Post.afterIo', calls: 3 }] : []),
          { kind: 'n+1', field: 'Post.unbatched', calls: 5 },
        ],
      );
      assertIsToday(snapshot.since);
      const page = await fetch(`${server.url}/inspector`);
      assert.match(await page.text(), /<title>Sluice inspector/);
    });

    check("prints an observer's fault, and still answers", async () => {
      assert.deepEqual(await dataOf('query Faulty { posts(first: 1) { id } }'), {
        posts: [{ id: 0 }],
      });
      while (!output.includes('A fault in an observer')) await once(printing, 'text');
    });

    check('keeps concurrent requests apart', async () => {
      const sizes = [2, 3, 4];
      // The first post of each loads at once, so three batches are open while the others meet.
      backend.meeting = 1 + 2 + 3;
      const results = await Promise.all(
        sizes.map((size) =>
          dataOf(`{ posts(first: ${size}) { afterIo { name } } }`, {
            'x-meet': '1',
            'x-request-id': `request ${size}`,
          }),
        ),
      );
      assert.deepEqual(
        results,
        sizes.map((size) => postsWith('afterIo', size)),
      );
      assert.deepEqual(
        backend
          .takeBatches()
          .map(({ keys, log }) => `${log.requestId}: ${keys}`)
          .toSorted(),
        ['request 2: 0,1', 'request 3: 0,1,2', 'request 4: 0,1,2,3'],
      );
    });

    check('serves concurrent requests from one DataLoader', async () => {
      const query = '{ posts(first: 2) { viaEveryones { name } } }';
      const results = await Promise.all(range(2).map((turn) => dataOf(query, { 'x-turn': turn })));
      assert.deepEqual(
        results.map(({ posts }) => posts.map((post) => post.viaEveryones)),
        [[0, 2].map(user), [1, 3].map(user)],
      );
      if (!runtime.isWorkers) return;
      for (const keys of keysOfBatches()) {
        assert.equal(new Set(keys.map((key) => key % 2)).size, 1, `${keys} are of two requests`);
      }
    });

    check('answers a busy query alike, whether or not it may generate code', async () => {
      const posts = range(600).map((id) => ({ id, title: `Post ${id}`, author: user(id % 3) }));
      for (let run = 0; run < 5; run++) {
        assert.deepEqual(await dataOf('{ posts(first: 600) { id title author { name } } }'), {
          posts,
        });
        assert.deepEqual(keysOfBatches(), [[0, 1, 2]]);
      }
      const { compilations } = await notes();
      assert.deepEqual(compilations, runtime.isWorkers ? ['EvalError'] : ['allowed', 'allowed']);
    });
  });
}

/** Workers start with both clocks at 0. */
function assertIsToday(epochMs) {
  assert.ok(Math.abs(Date.now() - epochMs) < 86_400_000, `${epochMs} is not today`);
}
