import { readFileSync } from 'node:fs';
import { PGlite } from '@electric-sql/pglite';
import { withLoaders } from 'graphql-sluice';
import { Client } from 'pg';
import { afterAll, expect, test } from 'vitest';
import { isFullMatrix } from '../support/matrix.ts';
import { codeBlocks, extract, typeErrorsIn } from './extract.ts';
import { isGraphql17 } from '../support/hosts.ts';

const PRELUDE = `
  interface User { id: number; name: string }
  interface PostRow { id: number; author_id: number; editor_id: number | null }
  interface Tag { id: number }
  interface Transaction { query<Row>(text: string, values: unknown[]): Promise<{ rows: Row[] }> }
  export const connection = {} as { database: Transaction };
  const sql = async <Row>(text: string, ...values: unknown[]) =>
    (await connection.database.query<Row>(text, values)).rows;`;

const code = codeBlocks(readFileSync('docs/loaders.md', 'utf8'))
  .map(({ text }) => text.replace(/^const /gm, 'export const '))
  .join('\n');
const folder = extract('loaders', { 'page.ts': PRELUDE + code });
const page = await import(`${folder}/page.ts`);

const database = (page.connection.database = await PGlite.create());
afterAll(() => database.close());
await database.exec(`
  CREATE TABLE users (id, name) AS VALUES (1, 'Ada'), (2, 'Ben'), (3, 'Cy');
  CREATE TABLE posts (id, author_id) AS VALUES (1, 1), (2, 1), (3, 2), (4, 1);
  CREATE TABLE tags (id) AS VALUES (7), (8);
  CREATE TABLE post_tags (post_id, tag_id) AS VALUES (1, 7), (1, 8), (2, 7)`);

const ids = (lists) => lists.map((rows) => rows.map(({ id }) => id));

test('each case gives its rows', () =>
  withLoaders(async () => {
    expect(await page.Post.byline({ author_id: 2 })).toBe('Ben');
    expect(await page.Post.editor.resolve({ editor_id: 9 })).toBeNull();
    await expect(page.authors.load(9)).rejects.toThrow('no row');
    expect(ids(await page.postsByAuthor.loadMany([1, 3]))).toEqual([[1, 2, 4], []]);
    expect(ids(await page.tagsByPost.loadMany([2, 3]))).toEqual([[7], []]);
    expect(await page.postCounts.loadMany([1, 2, 3])).toEqual([3, 1, 0]);
    const pages = (args) => Promise.all([1, 2].map((id) => page.posts.resolve({ id }, args)));
    const nodesOf = (connections) => ids(connections.map(({ nodes }) => nodes));
    const first = await pages({ first: 2 });
    expect([nodesOf(first), first.map(({ totalCount }) => totalCount)]).toEqual([
      [[1, 2], [3]],
      [3, 1],
    ]);
    expect(nodesOf(await pages({ first: 2, after: first[1].pageInfo.endCursor }))).toEqual([
      [4],
      [],
    ]);
    expect(nodesOf(await pages({ last: 2 }))).toEqual([[2, 4], [3]]);
  }));

test.skipIf(!process.env.DATABASE_URL)('each transaction sees its own rows', async () => {
  const clients = [new Client(process.env.DATABASE_URL), new Client(process.env.DATABASE_URL)];
  try {
    for (const [at, client] of clients.entries()) {
      await client.connect();
      await client.query(`BEGIN; CREATE TEMP TABLE users (id, name) AS VALUES (1, 'in ${at}')`);
    }
    const rows = await withLoaders(() =>
      Promise.all([...clients, clients[0]].map((client) => page.loadIn(client, 1))),
    );
    expect(rows.map(({ name }) => name)).toEqual(['in 0', 'in 1', 'in 0']);
    expect(rows[2]).toBe(rows[0]);
  } finally {
    await Promise.all(clients.map((client) => client.end()));
  }
});

test.runIf(isFullMatrix && !isGraphql17)(
  'the code compiles in strict mode',
  { timeout: 180_000 },
  async () => {
    expect(await typeErrorsIn(folder)).toBe('');
  },
);
