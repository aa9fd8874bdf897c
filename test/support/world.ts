import { isDeepStrictEqual } from 'node:util';
import * as fc from 'fast-check';
import { GraphQLError } from 'graphql';
import { defineLoader } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { runs } from './matrix.ts';
import { range, turn } from './async.ts';
import { envelopHost, jitHost } from './hosts.ts';

// A small world with every kind of field, and generated queries and faults for it.

const typeDefs = `
  type Query { users(first: Int = 3): [User]!, strictUsers: [User!], user(id: Int!): User, things: [Thing], page: Page }
  interface Owned { id: Int!, owner: User }
  union Thing = User | Post | Tag
  type User {
    id: Int!, name: String, title: String!, nick: String, badge: String, profile: Profile
    boss: User, mentor: User!, friend: User, posts(first: Int = 2): [Post!]!, favourite: Thing, owned: [Owned]
  }
  type Profile { bio: String, city: Tag }
  type Post implements Owned { id: Int!, owner: User, author: User!, words: Int, tags: [Tag] }
  type Tag implements Owned { id: Int!, owner: User, label: String }
  type Page { total: Int!, edges: [Edge!]! }
  type Edge { cursor: String, node: User! }`;

const FIELDS = {
  Query: {
    users: 'User',
    'users(first: $n)': 'User',
    strictUsers: 'User',
    'user(id: 4)': 'User',
    things: 'Thing',
    page: 'Page',
  },
  User: {
    id: '',
    name: '',
    title: '',
    nick: '',
    badge: '',
    profile: 'Profile',
    boss: 'User',
    mentor: 'User',
    friend: 'User',
    posts: 'Post',
    'posts(first: $n)': 'Post',
    favourite: 'Thing',
    owned: 'Owned',
  },
  Profile: { bio: '', city: 'Tag' },
  Post: { id: '', owner: 'User', author: 'User', words: '', tags: 'Tag' },
  Tag: { id: '', owner: 'User', label: '' },
  Owned: { id: '', owner: 'User' },
  Thing: {},
  Page: { total: '', edges: 'Edge' },
  Edge: { cursor: '', node: 'User' },
};
const CONDITIONS = { Thing: ['User', 'Post', 'Tag', 'Owned'], Owned: ['Post', 'Tag'] };
const SWITCHES = [...Array(8).fill(''), '@skip(if: $a)', '@include(if: $b)', '@skip(if: false)'];

/** Builds a valid query from a list of numbers, so that shrinking the list shrinks the query. */
function queryFrom(choices) {
  let at = 0;
  const pick = (options) => options[(choices[at++] ?? 0) % options.length];
  const fragments = [];

  function selection(type, depth) {
    const fields = Object.entries(FIELDS[type]).filter(([, below]) => depth > 0 || !below);
    const parts = range(pick([1, 2, 2, 3])).map(() => {
      const directive = pick(SWITCHES);
      if (depth > 0 && (fields.length === 0 || pick([false, false, false, false, true]))) {
        const on = pick(CONDITIONS[type] ?? [type]);
        const reusable = fragments.filter((fragment) => fragment.on === on);
        const style = pick(['inline', 'named', 'reused']);
        if (style === 'reused' && reusable.length > 0)
          return `...${pick(reusable).name} ${directive}`;
        const body = selection(on, depth - 1);
        if (style === 'inline') return `... on ${on} ${directive} ${body}`;
        fragments.push({ name: `F${fragments.length}`, on, body });
        return `...${fragments.at(-1).name} ${directive}`;
      }
      if (fields.length === 0) return '__typename';
      const [field, below] = pick(fields);
      const alias = field.includes('$') ? 'n' : pick(['', '', 'x']);
      const key = alias && `${alias}_${field.split('(')[0]}:`;
      return `${key} ${field} ${directive} ${below && selection(below, depth - 1)}`;
    });
    return `{ ${parts.join(' ')} }`;
  }

  const body = [
    selection('Query', 5),
    ...fragments.map(({ name, on, body }) => `fragment ${name} on ${on} ${body}`),
  ].join('\n');
  const declared = ['$a: Boolean!', '$b: Boolean!', '$n: Int'].filter((name) =>
    body.includes(name.slice(0, 2)),
  );
  return `query ${declared.length > 0 ? `(${declared.join()})` : ''} ${body}`;
}

export const scenarios = fc.record({
  query: fc.array(fc.nat(999), { minLength: 10, maxLength: 120, size: 'max' }).map(queryFrom),
  variables: fc.record({ a: fc.boolean(), b: fc.boolean(), n: fc.nat(3) }),
  salt: fc.nat(1_000_000),
  /** One row in this many has each kind of fault. 0 is none. */
  faultEvery: fc.constantFrom(0, 0, 30, 9),
  maxDelay: fc.constantFrom(0, 0, 2),
  cache: fc.boolean(),
  maxBatchSize: fc.constantFrom(1000, 1000, 3),
});

/**
 * The schema of a scenario, and the log of its fetches. With `batched` false no loader is used, and
 * the same values arrive by plain promises. A fault belongs to a key, so batching cannot change it.
 */
export function createWorld({ salt, faultEvery, maxDelay, cache, maxBatchSize }, batched = true) {
  const fetches = [];
  function roll(purpose, id, sides) {
    let hash = salt + 7919 * id;
    for (const letter of purpose) hash = Math.imul(hash ^ letter.charCodeAt(0), 16777619) >>> 3;
    return hash % sides;
  }
  const faulty = (purpose, id) => faultEvery > 0 && roll(purpose, id, faultEvery) === 0;
  const someId = (purpose, id) => (faulty(`no ${purpose}`, id) ? null : 1 + roll(purpose, id, 12));
  async function delay(purpose, id) {
    for (const _ of range(roll(purpose, id, maxDelay + 1))) await turn();
  }

  const user = (id) => ({
    kind: 'User',
    id,
    name: `user ${id}`,
    title: faulty('title', id) ? null : 'title',
    profile: roll('profile', id, 4) === 0 ? null : { bio: `bio ${id}`, cityId: someId('city', id) },
  });
  const post = (id) => ({ kind: 'Post', id, words: faulty('words', id) ? 'many' : id });
  const tag = (id) => ({ kind: 'Tag', id, label: `tag ${id}` });
  const thing = (id) => [user, post, tag][id % 3](id);

  function source(name, make) {
    function valueOf(id, params) {
      if (faulty(`${name} fails`, id)) return new GraphQLError(`${name} ${id} failed`);
      return faulty(`${name} lacks`, id) ? null : make(id, params);
    }
    async function fetch(ids, { params }) {
      fetches.push({ name, ids });
      await delay(name, 0);
      return ids.map((id) => valueOf(id, params));
    }
    if (batched) return defineLoader({ name, fetch, cache, maxBatchSize, maxWaitMs: 60_000 });
    const load = async (id, params) => {
      const [value] = id == null ? [null] : await fetch([id], { params });
      if (value instanceof Error) throw value;
      return value;
    };
    return {
      load,
      field: (keyOf, paramsOf) => (row, args) => load(keyOf(row, args), paramsOf?.(args)),
    };
  }

  const users = source('users', user);
  const tags = source('tags', tag);
  const owner = users.field(({ id }) => someId('owner', id));
  const kindOf = { __resolveType: (row) => row.kind };
  const resolvers = {
    Query: {
      users: (_, { first }) => range(first).map(user),
      strictUsers: () => delay('strict', 0).then(() => range(4, 3).map(user)),
      user: users.field((_, { id }) => id),
      things: () => new Set(range(5).map(thing)),
      page: async () => ({
        total: 3,
        edges: range(3, 6).map((id) => ({ cursor: `${id}`, node: user(id) })),
      }),
    },
    Thing: kindOf,
    Owned: kindOf,
    User: {
      nick({ id }) {
        if (faulty('nick', id)) throw new GraphQLError(`nick ${id} failed`);
        return `nick ${id}`;
      },
      badge: source('badges', (id) => `badge ${id}`).field(({ id }) => id),
      boss: users.field(({ id }) => someId('boss', id)),
      mentor: users.field(({ id }) => someId('mentor', id)),
      friend: ({ id }) => delay('friend', id).then(() => users.load(someId('friend', id))),
      posts: source('posts', (id, first) => range(first, id).map(post)).field(
        ({ id }) => id,
        ({ first }) => first,
      ),
      favourite: source('things', thing).field(({ id }) => someId('favourite', id)),
      owned: source('owned', (id) => [post(id), null, tag(id)]).field(({ id }) => id),
    },
    Profile: { city: tags.field(({ cityId }) => cityId) },
    Post: {
      owner,
      author: users.field(({ id }) => someId('author', id)),
      tags: ({ id }) => range(2, id).map((key) => tags.load(key).catch((error) => error)),
    },
    Tag: { owner },
  };
  return { schema: createSchema({ typeDefs, resolvers }), fetches };
}

/**
 * A result without what depends on timing in graphql-js itself: the order of errors, and which of
 * the errors below a spreading null are reported. Those are replaced by the place of that null.
 */
export function comparable({ data, errors = [] }) {
  const described = errors.map(({ message, path = [] }) => {
    let value = data;
    let depth = 0;
    while (depth < path.length && value != null) value = value[path[depth++]];
    return depth < path.length
      ? `below ${path.slice(0, depth).join('.')}`
      : `${path.join('.')}: ${message}`;
  });
  return { data, errors: [...new Set(described)].toSorted() };
}

/** graphql-jit has faults of its own where fields merge under `@skip` and `@include`. */
export async function followsTheSpec(host, scenario) {
  if (host !== jitHost) return true;
  const { schema } = createWorld({ ...scenario, faultEvery: 0, maxDelay: 0 }, false);
  const [compiled, interpreted] = await Promise.all(
    [host, envelopHost].map((one) => one.start({ schema }).execute(scenario.query, scenario)),
  );
  return isDeepStrictEqual(compiled, interpreted);
}

/** For a longer search, set `RUNS` and `SEED`. Failures are then not shrunk, which is slow. */
export function seeded(numRuns) {
  const { SEED, RUNS } = process.env;
  return {
    seed: Number(SEED ?? 5),
    numRuns: Number(RUNS ?? runs(numRuns)),
    endOnFailure: Boolean(RUNS),
  };
}
