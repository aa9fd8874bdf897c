import { recordCall, tagPg } from 'graphql-sluice/log-context';
import { Pool } from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { range } from '../support/async.ts';
import { yogaHost } from '../support/hosts.ts';
import { listen } from '../support/http.ts';
import { openShop } from './shop.ts';

const NAMES = ['ann', 'bob', 'cy', 'dee', 'eve'];

/** The statement of the N+1, as `onFinding` and the inspector have it. */
async function statementsOf(send, loader = {}) {
  const custom = async ({ id }, users) => void (await send(NAMES[id - 1], id, users));
  const shop = openShop(yogaHost, { custom, loader, inspector: { allow: () => true } });
  await shop.execute('{ items { custom { id } } }');
  const overview = await (await shop.yoga.fetch('http://localhost/inspector?data=overview')).json();
  return [shop.findings[0].statement, overview.findings[0].statement];
}

async function backend() {
  const { http } = await listen((_, response) => response.end());
  const host = `127.0.0.1:${http.address().port}`;
  return { host, get: async (path) => (await fetch(`http://${host}${path}`)).text() };
}

test.skipIf(!process.env.DATABASE_URL)('SQL is shown without its values', async () => {
  const pool = tagPg(new Pool({ connectionString: process.env.DATABASE_URL }));
  onTestFinished(() => pool.end());
  const [statement] = await statementsOf((name, id) =>
    pool.query(`SELECT '${name}' AS name, ${id} AS id, $1::text AS "Tenant"`, ['acme']),
  );
  expect(statement).toBe('SELECT ? AS name, ? AS id, $1::text AS "Tenant"');
});

test.skipIf(!process.env.DATABASE_URL)(
  'a wide select in a transaction is shown with its table',
  async () => {
    const pool = tagPg(new Pool({ connectionString: process.env.DATABASE_URL }));
    onTestFinished(() => pool.end());
    const columns = range(30).map((at) => `"relname" AS "from_${at}"`);
    const [statement] = await statementsOf(async (name) => {
      const client = await pool.connect();
      await client.query('begin');
      await client.query(`select ${columns} from pg_class where relname = '${name}'`);
      await client.query('commit');
      client.release();
    });
    expect(statement).toBe('select … from pg_class where relname = ?');
  },
);

test('of two requests that every item sends, one is shown whole', async () => {
  const { host, get } = await backend();
  const [statement] = await statementsOf((_, id) =>
    get(`/users/${id}`).then(() => get(`/prices/${id}`)),
  );
  expect(statement).toBe(`GET ${host}/users/:id`);
});

test('a request is shown without ids, names that vary, or its query', async () => {
  const { host, get } = await backend();
  const shown = await statementsOf((name, id) => get(`/users/alice/u/${name}/${id}?key=secret`));
  expect(shown).toEqual(Array(2).fill(`GET ${host}/users/:id/u/?/:id`));
});

test("a split loader's finding has what its batches send", async () => {
  const { host, get } = await backend();
  const rows = async ([id]) => (await get(`/users/${id}`), [{ id }]);
  const [statement] = await statementsOf((_, id, users) => users.for(id).load(id), { rows });
  expect(statement).toBe(`GET ${host}/users/:id`);
});

test.each([
  [
    (name, id) => `SELECT * FROM t1 WHERE a = '${name}' AND b = ${id} AND c = $1`,
    'SELECT * FROM t1 WHERE a = ? AND b = ? AND c = $1',
  ],
  [(name) => `profile of ${name}`, 'profile of ?'],
  [() => 'mail to boss@example.com about 20240101', 'mail to ? about ?'],
  [() => 'users.find {"token": "secret"}', 'users.find {?: ?}'],
  [
    (_, id) => `GET https://me:secret@api.example.com/rates/${id}?key=secret`,
    'GET api.example.com/rates/:id',
  ],
  [
    () => `SELECT "t"."a" FROM t WHERE a = "secret" AND b = $$secret$$`,
    'SELECT "t"."a" FROM t WHERE a = ? AND b = ?…',
  ],
  [() => String.raw`SELECT 1 WHERE dir = 'C:\' AND pw = 'secret'`, 'SELECT ? WHERE dir = ?…'],
  [(name) => name, null],
])("recordCall's label is for the inspector alone, and shown as %#", async (label, shown) => {
  expect(await statementsOf((name, id) => recordCall(label(name, id)))).toEqual([null, shown]);
});
