// The same server on every runtime. All but the DataLoaders of a request is made at module level.
import {
  currentSignal,
  defineLoader,
  lazy,
  logContext,
  recordCall,
  useApolloTracing,
  useBreadthFirst,
  useGuards,
  useLimits,
  useLoaders,
  useLogContext,
  useMonitor,
  useTimeout,
  withLoaders,
} from 'graphql-sluice';
import DataLoader from 'graphql-sluice/dataloader';
import { createSchema, createYoga } from 'graphql-yoga';
import { BACKEND } from './settings.mjs';

/** What a client cannot see, for the tests to read. */
const notes = { findings: [], aborts: [], timeouts: [], compilations: [] };

function noteCompilation(Real, args) {
  if (!args.at(-1)?.includes('createResult')) return Real(...args);
  try {
    const made = Real(...args);
    notes.compilations.push('allowed');
    return made;
  } catch (error) {
    notes.compilations.push(error.name);
    throw error;
  }
}

// Bun's transpiler drops the `new` of `new Function`.
globalThis.Function = new Proxy(Function, {
  construct: noteCompilation,
  apply: (Real, _, args) => noteCompilation(Real, args),
});

async function ask(path, keys, signal = currentSignal()) {
  const body = JSON.stringify({ keys, log: logContext() });
  const response = await fetch(BACKEND + path, { method: 'POST', body, signal });
  return response.json();
}

function askForever(name, signal) {
  signal.addEventListener('abort', () => notes.aborts.push(`${name}: ${signal.reason.name}`));
  return ask('/never', [], signal);
}

const fetchUsers = (ids) => ask('/users', ids);
const users = defineLoader({ name: 'users', fetch: fetchUsers, maxWaitMs: 60_000 });
const unheld = defineLoader({ name: 'unheld', fetch: fetchUsers, maxWaitMs: 0 });
const hasty = defineLoader({ name: 'hasty', fetch: fetchUsers, maxWaitMs: 1 });
const stuck = defineLoader({ name: 'stuck', fetch: () => askForever('batch', currentSignal()) });
const everyones = new DataLoader(fetchUsers, { name: 'everyones', cache: false });
let arrivals = 0;
let turn = 0;

// Outside a request, Workers allow no timer.
const sizes = defineLoader({ name: 'sizes', fetch: (ids) => ids.map(() => ids.length) });
notes.startUp = await withLoaders(() => sizes.loadMany([1, 2]));

// Set before the timer of a hold and shorter, so it fires first however busy the machine is.
const nextTimer = () => new Promise((resolve) => setTimeout(resolve, 1));

const schema = createSchema({
  typeDefs: `
    type Query { posts(first: Int!): [Post!]!, stuck: String }
    type Post {
      id: Int!
      title: String!
      author: User
      afterIo: User
      afterPromises: User
      afterOwnBatch: User
      lazily: User
      viaDataLoader: User
      viaEveryones: User
      unbatched: User
      stuck: User
      draft: String
      log: Log!
    }
    type User { name: String!, boss: User }
    scalar Log`,
  resolvers: {
    Query: {
      posts: (_, { first }) =>
        Array.from({ length: first }, (_, id) => ({ id, title: `Post ${id}`, draft: 'draft' })),
      stuck: () => askForever('field', currentSignal()),
    },
    Post: {
      author: users.field((post) => post.id % 3),
      async afterIo({ id }, _, { request }) {
        if (id > 0) await ask(request.headers.has('x-meet') ? '/meet' : '/echo', [id]);
        return users.load(id);
      },
      async afterPromises({ id }) {
        for (let step = 0; step < id * 20; step++) await undefined;
        return unheld.load(id);
      },
      async afterOwnBatch({ id }, _, context) {
        context.firstLoad ??= hasty.load(0);
        await context.firstLoad;
        return hasty.load(id);
      },
      lazily: ({ id }) => lazy(() => users.load(id)),
      async viaDataLoader({ id }, _, { authors }) {
        if (id > 0) await nextTimer();
        return authors.load(id);
      },
      async viaEveryones({ id }, _, { request }) {
        // The requests take turns, so that each loads while a batch of the other is held.
        const key = id * 2 + Number(request.headers.get('x-turn'));
        if (id === 0) arrivals++;
        while (arrivals < 2 || turn < key) await nextTimer();
        turn++;
        return everyones.load(key);
      },
      unbatched({ id }) {
        recordCall('one user');
        return { name: `User ${id}` };
      },
      stuck: stuck.field((post) => post.id),
      async log({ id }) {
        await ask('/echo', [id]);
        return logContext();
      },
    },
    User: { boss: users.field((user) => user.id + 100) },
  },
});

const monitor = useMonitor({
  slowMs: Infinity,
  onFinding: (finding) => void notes.findings.push(finding),
  inspector: { allow: () => true },
});

const yoga = createYoga({
  schema,
  context: () => ({ authors: new DataLoader(fetchUsers, { name: 'authors' }) }),
  plugins: [
    useBreadthFirst(),
    useLoaders(),
    useLimits({
      maxDepth: 4,
      budget: {
        key: ({ name }) => name,
        timeoutMs: 1,
        limiter: {
          points: 1_000_000,
          consume: (key) =>
            key === 'StoreIsDown'
              ? new Promise(() => {})
              : Promise.resolve({ remainingPoints: 1, msBeforeNext: 1 }),
          reward: () => Promise.resolve(),
        },
      },
      onError() {},
    }),
    useTimeout({
      ms: ({ name }) => (name === 'Stuck' ? 300 : 60_000),
      onTimeout: () => void notes.timeouts.push(logContext().operation),
    }),
    useLogContext(),
    useGuards({
      allow: { 'Post.draft': async (post) => (await users.load(post.id)).name === 'User 1' },
      visible: { 'User.boss': ({ request }) => !request.headers.has('x-guest') },
    }),
    useApolloTracing({
      expose: ({ name }) => name === 'Traced',
      enabled: ({ name }) => name === 'Traced' || name === 'Faulty',
      onTrace() {
        if (logContext().operation === 'Faulty') throw new Error('A fault in an observer');
      },
    }),
    monitor,
  ],
});

export function handle(request, ...rest) {
  if (new URL(request.url).pathname !== '/notes') return yoga.fetch(request, ...rest);
  return Response.json({ ...notes, snapshot: monitor.snapshot() });
}
