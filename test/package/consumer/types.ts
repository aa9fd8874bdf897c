import { envelop } from '@envelop/core';
import { GraphQLObjectType, GraphQLString } from 'graphql';
import {
  defineLoader,
  useApolloTracing,
  useGuards,
  useLimits,
  useLoaders,
  useMonitor,
  type FetchOptions,
  type Operation,
  type Remote,
} from 'graphql-sluice';
import { createSchema, createYoga, type Plugin } from 'graphql-yoga';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function gives<Expected>(): <Actual>(
  value: Promise<Actual>,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => void;

interface User {
  id: number;
  team: string;
}
declare function usersByIds(ids: readonly unknown[]): Promise<User[]>;

const users = defineLoader({
  name: 'a',
  fetch: (ids: readonly number[]) => usersByIds(ids),
  key: (user) => user.id,
});
const teams = defineLoader({
  name: 'b',
  fetch: (names: readonly string[]) => usersByIds(names),
  groupBy: (user) => user.team,
});
const ordered = defineLoader({
  name: 'c',
  fetch: async (ids: readonly number[], { params }: FetchOptions<{ unit: string }>) =>
    ids.map((id) => (id > 0 ? `${id}${params.unit}` : new Error())),
});
const mapped = defineLoader({
  name: 'd',
  fetch: async (ids: readonly number[]) => new Map(ids.map((id) => [id, new Date(id)])),
});

const owners = defineLoader({
  name: 'f',
  fetch: (ids: readonly number[]) => usersByIds(ids),
  key: (user) => user.id,
  missing: 'error',
});
const counts = defineLoader({
  name: 'g',
  fetch: async (ids: readonly number[]) => new Map(ids.map((id) => [id, id])),
  missing: () => 0,
});

declare const batchFn: (ids: readonly number[]) => PromiseLike<ArrayLike<User | Error>>;
const migrated = defineLoader({ name: 'h', fetch: batchFn });
declare const shop: Remote;
const buyers = shop.byKey({
  query: '',
  variable: 'ids',
  key: (user: User) => user.id,
  missing: 'error',
});

gives<User>()(migrated.load(1));
gives<User>()(buyers.load(1));
gives<User>()(owners.load(1));
gives<User | null>()(owners.load(null));
gives<number>()(counts.load(1));
gives<User | null>()(users.load(1));
gives<(User | null)[]>()(users.loadMany([1]));
gives<User[]>()(teams.load(null));
gives<string>()(ordered.for({ unit: 'm' }).load(1));
gives<string | null>()(ordered.load(undefined));
gives<Date | null>()(mapped.load(1));
// @ts-expect-error the key is a number
users.load('1');
// @ts-expect-error the params have a unit
ordered.for({});
// @ts-expect-error key and groupBy exclude each other
defineLoader({ name: 'e', fetch: usersByIds, key: () => 1, groupBy: () => 1 });

export const codeFirst = new GraphQLObjectType<User>({
  name: 'User',
  fields: { label: { type: GraphQLString, ...ordered.field((user: User) => user.id) } },
});

createYoga({
  schema: createSchema({
    typeDefs: '',
    resolvers: { User: { self: users.field((user: User) => user.id) } },
  }),
  context: () => ({ admin: true }),
  plugins: [
    useLoaders(),
    useApolloTracing({
      expose: ({ request }) => request?.headers.has('x-apollo-tracing') ?? false,
    }),
    useApolloTracing({
      expose: (operation: Operation<{ admin: boolean }>) => operation.context.admin,
    }),
  ],
});
envelop({ plugins: [useLoaders()] });
export const typed: Plugin<{ admin: boolean }>[] = [
  useLoaders(),
  useLimits(),
  useGuards(),
  useMonitor(),
];
