import { defineConnection } from 'graphql-sluice';
import type { Repository } from 'typeorm';

export interface Post {
  id: number;
  authorId: number;
}

export function postsByAuthor(posts: Repository<Post>) {
  const postPages = defineConnection({
    name: 'postPages',
    fetch(ids: readonly number[], { page: { after, before, backward, limit } }) {
      const way = backward ? 'DESC' : 'ASC';
      const onPages = `SELECT page.id FROM unnest(CAST(:ids AS int[])) AS author(id), LATERAL (
        SELECT id FROM posts WHERE author_id = author.id AND id > :after AND id < :before
        ORDER BY id ${way} LIMIT :limit) page`;
      const bounds = { after: after?.[0] ?? 0, before: before?.[0] ?? 2 ** 31 - 1 };
      return posts
        .createQueryBuilder('post')
        .where(`post.id IN (${onPages})`, { ids, limit, ...bounds })
        .orderBy('post.id', way)
        .getMany();
    },
    groupBy: (post) => post.authorId,
    cursor: (post) => [post.id],
  });
  return postPages;
}
