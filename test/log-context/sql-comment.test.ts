import * as fc from 'fast-check';
import { defineLoader } from 'graphql-sluice';
import { sqlComment, tagPg, useLogContext } from 'graphql-sluice/log-context';
import { describe, expect, test } from 'vitest';
import { hosts } from '../support/hosts.ts';
import { callListener, inResolver, TRACEPARENT } from './support.ts';

const tag = (sql) => sqlComment(sql, { tags: { a: 1 } });
const WORK = "graphql_field='Query.work',graphql_operation='Work'";

describe.each(hosts)('sqlComment on $name', (host) => {
  const headers = { traceparent: TRACEPARENT, 'x-request-id': 'r1', 'graphql-client-name': 'web' };

  test('writes nothing unique to the request', async () => {
    const sql = await inResolver(() => sqlComment('select 1'), { host, headers });
    expect(sql).toBe(`select 1 /*${WORK}*/`);
  });

  test('prepends and writes the traceparent when asked', async () => {
    const work = () => sqlComment('select 1;', { traceparent: true, prepend: true });
    expect(await inResolver(work, { host, headers })).toBe(
      `/*${WORK},traceparent='${TRACEPARENT}'*/ select 1;`,
    );
  });

  test('names the loader in a batch', async () => {
    const rows = defineLoader({ name: 'rows', fetch: () => [sqlComment('select 1')] });
    expect(await inResolver(() => rows.load(1), { host })).toBe(
      "select 1 /*graphql_field='Query.work',graphql_loader='rows',graphql_operation='Work'*/",
    );
  });
});

test("writes the plugin's tags and the call's, sorted, without those that have no text", async () => {
  const plugins = [useLogContext({ tags: { zone: 'eu', user: 7, object: {}, none: null } })];
  const work = () => sqlComment('select 1', { tags: { app: 'api', user: undefined } });
  expect(await inResolver(work, { plugins })).toBe(`select 1 /*app='api',${WORK},zone='eu'*/`);
});

test('leaves SQL alone when there are no tags', () => {
  expect(sqlComment('select 1', { traceparent: true })).toBe('select 1');
});

test.each([
  [{ route: '/param first' }, "route='%2Fparam%20first'"],
  [{ 'route parameter': 1234 }, "route%20parameter='1234'"],
  [{ a: "FOO 'BAR" }, "a='FOO%20%27BAR'"],
  [{ a: '*/!()' }, "a='%2A%2F%21%28%29'"],
  [{ a: '\uD800😀' }, "a='%EF%BF%BD%F0%9F%98%80'"],
])('encodes %j', (tags, pairs) => {
  expect(sqlComment('select 1', { tags })).toBe(`select 1 /*${pairs}*/`);
});

test('any text stays in the comment and decodes to itself', () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: fc.constantFrom(..."*/'\\-;\n\0$?%") }),
  );
  const property = fc.property(text, text, (key, value) => {
    const sql = sqlComment('select 1', { tags: { [key]: value } });
    const [, ...pair] = /^select 1 \/\*([\w.~%-]*)='([\w.~%-]*)'\*\/$/.exec(sql);
    expect(pair.map(decodeURIComponent)).toEqual([key, value]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.each([
  ['select 1;', "select 1 /*a='1'*/;"],
  ['select 1;;\n', "select 1 /*a='1'*/;;\n"],
  ['select 1; select 2;', "select 1; select 2 /*a='1'*/;"],
  ["select ';'", "select ';' /*a='1'*/"],
])('puts the comment before the final semicolon of %j', (sql, expected) => {
  expect(tag(sql)).toBe(expected);
});

test.each([
  "select '--', '/* */'",
  "select 'it''s -- so'",
  String.raw`select E'it\'s -- so'`,
  String.raw`select 'C:\', '--'`,
  String.raw`select 'it\'s'`,
  'select $$ -- $$, $x$ $$ /* $x$',
  'select 1 as "a--b", 2 as `c--d`',
  'select $1, $2, a$b$ - -1, 2 / 3 * 4',
])('tags %s', (sql) => {
  expect(tag(sql)).toBe(`${sql} /*a='1'*/`);
});

test.each([
  'select 1 -- why',
  '/*+ hint */ select 1',
  "select '--' -- why\n;",
  String.raw`select 'C:\' -- it's`,
  String.raw`select date'C:\' -- it's`,
  'select a$b$ -- $b$',
  'select $1 /* $2 */',
  'select 1 /* open',
  "select 'open",
  'select $$open',
  ' ; ',
  '',
  tag('select 1'),
])('leaves %j alone', (sql) => {
  expect(tag(sql)).toBe(sql);
});

test('reads a statement of many megabytes', () => {
  const sql = `select E'${"a\\'".repeat(2_000_000)}', ${"'b',".repeat(100_000)} 1`;
  expect(tag(sql).slice(sql.length)).toBe(" /*a='1'*/");
});

test.each([
  ["select * from t1\n  where a = 'secret' and b = 42", 'select * from t1 where a = ? and b = ?'],
  ['select 1.5e-3, .5, 0x1F, 1_000, $12', 'select ?, ?, ?, ?, $12'],
  [String.raw`select 'it''s', E'a\'secret', $x$secret$x$`, 'select ?, ?, ?'],
  ["select E'a'\n'b\\'secret'", 'select ?'],
  ['select /* secret /* nested */ secret */ "Id" -- secret', 'select "Id"'],
  ["select 'secret", 'select ?'],
  ['-- secret', 'query'],
  [`select ${'x'.repeat(500)}`, `select ${'x'.repeat(192)}…`],
])('the label of %j holds no literal', async (sql, label) => {
  const { calls, plugin } = callListener();
  await inResolver(() => tagPg({ query() {} }).query(sql), { plugins: [plugin] });
  expect(calls).toEqual([['Query.work', label]]);
});

test('misuse throws early', () => {
  expect(() => sqlComment({ text: 'select 1' })).toThrow('"sql" must be a string');
  expect(() => sqlComment('select 1', { prepent: true })).toThrow('Did you mean "prepend"?');
  expect(() => tagPg({})).toThrow('must be a pg Pool or Client, or a PGlite');
  expect(() => tagPg({ query() {} }, { traceparent: 1 })).toThrow('must be true or false');
});
