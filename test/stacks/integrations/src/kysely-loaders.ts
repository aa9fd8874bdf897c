// Compiled and never run: rows, keys and params are inferred, with no cast.
import type { ConnectionLoader, Loader } from 'graphql-sluice';
import { kyselyLoaders, type FilterOptions } from 'graphql-sluice/kysely';
import type { Generated, Kysely } from 'kysely';
import { expectTypeOf } from 'vitest';

interface Tables {
  posts: { id: Generated<number>; author_id: string | null; title: string };
  post_tags: { post_id: number; tag: bigint };
}
type Post = { id: number; author_id: string | null; title: string };
type Context = { db: Kysely<Tables>; viewer: string };

const load = kyselyLoaders((context: Context) => context.db);

expectTypeOf(load.one('posts', 'id')).toEqualTypeOf<Loader<number, Post | null>>();
expectTypeOf(load.one('posts', 'id', { missing: 'error' })).toEqualTypeOf<Loader<number, Post>>();
expectTypeOf(
  load.many('posts', 'author_id', { columns: ['title'], orderBy: { id: 'desc' } }),
).toEqualTypeOf<Loader<string, { title: string }[], undefined, never>>();
expectTypeOf(load.count('posts', ['id', 'author_id'])).toEqualTypeOf<
  Loader<readonly [number, string], number>
>();

const tagged = load.connection('posts', 'id', {
  through: { table: 'post_tags', from: 'tag', to: 'post_id' },
  where: (eb, { params, context }: FilterOptions<string, Context>) =>
    eb.and({ title: params, author_id: context.viewer }),
  shared: (context) => context.viewer,
});
expectTypeOf(tagged).toEqualTypeOf<ConnectionLoader<bigint, Post, string>>();

load.many('posts', 'id', { where: (eb, { context }) => eb('author_id', '=', context.viewer) });
// @ts-expect-error -- no such column
load.one('posts', 'tag');
// @ts-expect-error -- no such column
load.many('posts', 'id', { orderBy: { tag: 'asc' } });
// @ts-expect-error -- not a column of the join table
load.many('posts', 'id', { through: { table: 'post_tags', from: 'title', to: 'post_id' } });
