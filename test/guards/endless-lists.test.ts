import { useLimits } from 'graphql-sluice';
import { describe, expect, test } from 'vitest';
import { hosts } from '../support/hosts.ts';
import { serve, yes } from './support.ts';

describe.each(hosts)('on $name', (host) => {
  test.each(['users', 'later', 'grid', 'nodes'])(
    'a type rule leaves an endless list of %s to the limit on items',
    async (field) => {
      let read = 0;
      function* endless(item = () => ({ __typename: 'User', id: 1 })) {
        // It does end, so that a failure is no crash.
        while (++read < 50_000) yield item();
      }
      const definition = {
        typeDefs: `
          type Query { users: [User!]!, later: [User], grid: [[User]], nodes: [Node] }
          interface Node { id: Int }
          type User implements Node { id: Int }`,
        resolvers: {
          Query: {
            users: () => endless(),
            later: async () => endless(),
            grid: () => endless(endless),
            nodes: () => endless(),
          },
        },
      };
      const limits = useLimits({ maxListItems: 100 });
      const server = serve(host, definition, { allow: { User: yes } }, [limits]);
      const { errors } = await server.execute(`{ ${field} { id } }`);
      expect(errors.map(({ extensions }) => extensions.code)).toEqual(['RESULT_TOO_LARGE']);
      expect(read).toBeLessThan(500);
    },
  );
});
