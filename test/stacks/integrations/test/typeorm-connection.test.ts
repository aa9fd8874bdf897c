import { randomUUID } from 'node:crypto';
import { withLoaders } from 'graphql-sluice';
import { DataSource, EntitySchema } from 'typeorm';
import { expect, onTestFinished, test } from 'vitest';
import { postsByAuthor } from '../src/typeorm-connection.ts';

const { DATABASE_URL: url } = process.env;

test.runIf(url)('the recipe for TypeORM pages both ways, and gives entities', async () => {
  const schema = `typeorm_${randomUUID().replaceAll('-', '')}`;
  const columns = {
    id: { type: Number, primary: true },
    authorId: { type: Number, name: 'author_id' },
  };
  const entity = new EntitySchema({ name: 'posts', columns });
  const extra = { options: `-c search_path=${schema}` };
  const source = await new DataSource({
    type: 'postgres',
    url,
    entities: [entity],
    extra,
  }).initialize();
  onTestFinished(() => source.query(`drop schema ${schema} cascade`).then(() => source.destroy()));
  await source.query(`create schema ${schema};
    create table posts as select id, id % 2 as author_id from generate_series(1, 7) id`);
  const posts = postsByAuthor(source.getRepository(entity));
  const load = (args) =>
    withLoaders(() => Promise.all([1, 0, 9].map((id) => posts.load(id, args))));
  const ids = (pages) => pages.map(({ nodes }) => nodes.map(({ id }) => id));

  const first = await load({ first: 2 });
  expect([ids(first), first[0].nodes[0]]).toEqual([[[1, 3], [2, 4], []], { id: 1, authorId: 1 }]);
  expect(ids(await load({ first: 2, after: first[0].pageInfo.endCursor }))).toEqual([
    [5, 7],
    [4, 6],
    [],
  ]);
  expect(ids(await load({ last: 1, before: first[1].pageInfo.endCursor }))).toEqual([[3], [2], []]);
});
