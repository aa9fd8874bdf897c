import * as graphql from 'graphql';
import { analyze, useLimits } from 'graphql-sluice/limits';
import { describe, expect, test } from 'vitest';
import { envelopHost, isGraphql17, yogaHost } from '../support/hosts.ts';
import { chain, social } from './fixtures.ts';

const parse = (text) => graphql.parse(text, { experimentalFragmentArguments: true });
const parser = { onParse: ({ setParseFn }) => setParseFn(parse) };
const { schema } = social();
const F = 'fragment F($n: Int) on Query { users(first: $n) { id } }';
const PRESET = 'fragment F($n: Int = 900) on Query { users(first: $n) { id } }';

describe.runIf(isGraphql17)('fragment arguments', () => {
  const start = (host) => host.start({ schema, plugins: [parser, useLimits({ report: true })] });

  test.each([
    [`{ ...F(n: 9999) } ${F}`, {}, 10_000],
    [`{ ...F } ${F}`, {}, 101],
    [`{ ...F } ${PRESET}`, {}, 901],
    [`{ ...F(n: null) } ${PRESET}`, {}, 101],
    [`query ($v: Int) { ...F(n: $v) } ${F}`, { v: 7 }, 8],
    [`query ($v: Int = 3) { ...F(n: $v) } ${PRESET}`, {}, 4],
    [`query ($n: Int) { a: users(first: $n) { id } ...F } ${F}`, { n: 1 }, 103],
    [`{ ...G(m: 4) } fragment G($m: Int) on Query { ...F(n: $m) } ${F}`, {}, 5],
    [`{ ...G } fragment G($m: Int) on Query { ...F(n: $m) } ${PRESET}`, {}, 901],
    [
      `query ($n: Int) { ...G(n: 1) } fragment G($n: Int) on Query { a: users(first: $n) { id } ...H }
       fragment H on Query { users(first: $n) { id } }`,
      { n: 50 },
      53,
    ],
    [
      `{ a: me { ...U(n: 2) } b: me { ...U(n: 30) } }
       fragment U($n: Int) on User { friends(first: $n) { id } }`,
      {},
      36,
    ],
    [
      `{ a: me { ...U(on: true) } b: me { ...U(on: false) } }
       fragment U($on: Boolean!) on User { id @include(if: $on) }`,
      {},
      3,
    ],
  ])('%s', async (query, variables, complexity) => {
    const { errors, extensions } = await start(envelopHost).execute(query, { variables });
    expect([errors, extensions.cost.complexity]).toEqual([undefined, complexity]);
  });

  test("a fragment's default applies to the requests that leave the variable out", () => {
    const document = parse(`query ($v: Int) { ...F(n: $v) } ${PRESET}`);
    const priced = (variables) => analyze({ schema, document, variables }).complexity;
    expect([{ v: 1 }, {}, { v: 2 }, { v: null }].map(priced)).toEqual([2, 901, 3, 101]);
  });

  test("Yoga's executor ignores them, so there the dearer reading counts", async () => {
    const query = `query ($n: Int) { echo(text: "", numbers: [$n]) ...F(n: 200) } ${F}`;
    const server = start(yogaHost);
    const priced = async (n) =>
      (await server.execute(query, { variables: { n } })).extensions.cost.complexity;
    expect([await priced(1), await priced(5000)]).toEqual([202, 5002]);
  });

  test('fragments that double are priced exactly, and values that double are given up', () => {
    const priced = (body) => {
      const fragments = chain(40, 'User', body, 'id').replaceAll(' on ', '($v: [Int]) on ');
      return analyze({ schema, document: parse(`{ me { ...F0(v: 1) } } ${fragments}`) });
    };
    const twice = (next) => `x: best { ${next}(v: $v) } y: best { ${next}(v: $v) }`;
    expect(priced(twice).complexity).toBe(3 * 2 ** 40 - 1);
    expect(() => priced((next) => `id ${next}(v: [$v, $v])`)).toThrow(/too intricate/);
  });
});
