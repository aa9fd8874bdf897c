import { randomUUID } from 'node:crypto';
import { PrismaPg } from '@prisma/adapter-pg';
import { withLoaders } from 'graphql-sluice';
import { Pool } from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { postsByAuthor } from '../src/prisma-connection.ts';
import { PrismaClient } from '../work/prisma/client.ts';

const { DATABASE_URL } = process.env;

test.runIf(DATABASE_URL)('the recipe for Prisma pages both ways, in two statements', async () => {
  const schema = `prisma_${randomUUID().replaceAll('-', '')}`;
  const pool = new Pool({ connectionString: DATABASE_URL, options: `-c search_path=${schema}` });
  onTestFinished(() => pool.query(`drop schema ${schema} cascade`).then(() => pool.end()));
  await pool.query(`create schema ${schema};
    create table posts as select id, id % 2 as author_id, 'Post' as title from generate_series(1, 7) id`);
  const log = [{ level: 'query', emit: 'event' }];
  const prisma = new PrismaClient({ adapter: new PrismaPg(pool, { schema }), log });
  let statements = 0;
  prisma.$on('query', () => statements++);
  const posts = postsByAuthor(prisma);
  const load = (args) =>
    withLoaders(() => Promise.all([1, 0, 9].map((id) => posts.load(id, args))));
  const ids = (pages) => pages.map(({ nodes }) => nodes.map(({ id }) => id));

  const first = await load({ first: 2 });
  expect(ids(first)).toEqual([[1, 3], [2, 4], []]);
  expect(first.map(({ totalCount }) => totalCount)).toEqual([4, 3, 0]);
  expect(statements).toBe(2);
  const second = await load({ first: 2, after: first[0].pageInfo.endCursor });
  expect(ids(second)).toEqual([[5, 7], [4, 6], []]);
  expect(ids(await load({ last: 2, before: second[0].pageInfo.endCursor }))).toEqual([
    [3, 5],
    [4, 6],
    [],
  ]);
});
