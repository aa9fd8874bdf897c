import { readFileSync } from 'node:fs';
import { stitchSchemas } from '@graphql-tools/stitch';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { hosts, yogaHost } from '../support/hosts.ts';
import { codeBlocks, extract } from './extract.ts';

const [rules, stitching] = codeBlocks(readFileSync('docs/guards.md', 'utf8')).map(({ text }) =>
  text.replace(/^(?=useGuards)/m, 'const guards = ').replace(/^const /gm, 'export const '),
);
const folder = extract('guards', { 'rules.ts': rules, 'stitching.ts': stitching });
const { guards } = await import(`${folder}/rules.ts`);

const ADA = { id: 'ada', nickname: 'ben', email: 'ada@example.com' };

const schemaOf = (user, booking) =>
  createSchema({
    typeDefs: `
      type Query { users(includeBanned: Boolean): [User], booking: Booking, log: AuditLog }
      type Mutation { book: Boolean }
      type User { id: ID, nickname: String, email: String }
      type Booking { guestId: ID, nights: Int }
      type AuditLog { text: String }`,
    resolvers: {
      Query: { users: () => [user], booking: () => booking },
      Mutation: { book: () => true },
    },
  });

function context({ request }) {
  const id = request.headers.get('authorization');
  return { viewer: id ? { id } : undefined };
}

const as = (authorization) => ({ headers: authorization ? { authorization } : {} });
const emailIn = ({ data }) => data.users[0].email;

describe.each(hosts)('on $name', (host) => {
  test.each([undefined, null, {}, { id: null }])(
    'the rules deny the viewer %j a row with no id',
    async (viewer) => {
      for (const id of [undefined, null]) {
        const schema = schemaOf({ ...ADA, id }, { guestId: id, nights: 1 });
        const server = host.start({ schema, plugins: [guards], context: { viewer } });
        const { data } = await server.execute('{ users { email } booking { nights } }');
        expect(data).toEqual({ users: [{ email: null }], booking: null });
        expect((await server.execute('mutation { book }')).data).toEqual({ book: null });
      }
    },
  );

  test('the rules allow the owner', async () => {
    const schema = schemaOf(ADA, { guestId: 'ada', nights: 1 });
    const server = host.start({ schema, plugins: [guards], context });
    expect(await server.execute('{ users { email } booking { nights } }', as('ada'))).toEqual({
      data: { users: [{ email: ADA.email }], booking: { nights: 1 } },
    });
    expect((await server.execute('mutation { book }', as('ada'))).data.book).toBe(true);
  });
});

describe('on a stitched schema', () => {
  const ALIASED = '{ users { id: nickname email } }';

  test('a rule at the gateway sees what the client selected, as the page warns', async () => {
    const schema = stitchSchemas({ subschemas: [{ schema: schemaOf(ADA) }] });
    const gateway = yogaHost.start({ schema, plugins: [guards], context });
    expect(emailIn(await gateway.execute('{ users { email } }'))).toBeNull();
    expect(emailIn(await gateway.execute(ALIASED, as('ben')))).toBe(ADA.email);
  });

  test.each(hosts)('a rule in the service holds, behind $name', async (host) => {
    const { stitch } = await import(`${folder}/stitching.ts`);
    const schema = schemaOf(ADA, { guestId: 'ada', nights: 1 });
    const { yoga } = yogaHost.start({ schema, plugins: [guards], context });
    const gateway = host.start({ schema: stitch(schema, yoga) });
    const ask = (query, viewer) => gateway.execute(query, as(viewer));
    expect(emailIn(await ask('{ users { email } }', 'ada'))).toBe(ADA.email);
    expect((await ask('{ booking { nights } }', 'ada')).data.booking).toEqual({ nights: 1 });
    for (const viewer of [undefined, 'ben']) {
      expect(emailIn(await ask('{ users { email } }', viewer))).toBeNull();
      expect(emailIn(await ask(ALIASED, viewer))).toBeNull();
      expect((await ask('{ booking { nights } }', viewer)).data.booking).toBeNull();
    }
  });
});
