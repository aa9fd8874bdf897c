import { defineConnection } from 'graphql-sluice';
import { Prisma, type PrismaClient, type posts as Post } from '../work/prisma/client.ts';

export function postsByAuthor(prisma: PrismaClient) {
  const postPages = defineConnection({
    name: 'postPages',
    fetch(ids: readonly number[], { page: { after, before, backward, limit } }) {
      const way = backward ? Prisma.sql`DESC` : Prisma.sql`ASC`;
      return prisma.$queryRaw<Post[]>`
        SELECT page.* FROM unnest(${ids}::int[]) AS author(id), LATERAL (
          SELECT * FROM posts WHERE author_id = author.id
          ${after ? Prisma.sql`AND id > ${after[0]}` : Prisma.empty}
          ${before ? Prisma.sql`AND id < ${before[0]}` : Prisma.empty}
          ORDER BY id ${way} LIMIT ${limit}
        ) page ORDER BY page.id ${way}`;
    },
    groupBy: (post) => post.author_id,
    cursor: (post) => [post.id],
    async count(ids) {
      const where = { author_id: { in: [...ids] } };
      const groups = await prisma.posts.groupBy({ by: 'author_id', where, _count: true });
      return new Map(groups.map((group) => [group.author_id, group._count]));
    },
  });
  return postPages;
}
