import { parse } from 'graphql';
import { withLoaders } from 'graphql-sluice';
import { describe, expect, test } from 'vitest';
import { range } from '../support/async.ts';
import { useShop } from './shop.ts';

const shop = useShop();
const NAME = 'query ($id: ID!) { user(id: $id) { name } }';

async function expectOneRequestAsAlone(loads) {
  const results = await shop.together(loads);
  expect(shop.requests).toHaveLength(1);
  expect(results).toEqual(await Promise.all(loads.map(shop.alone)));
  expect(results.filter(({ errors }) => errors)).toEqual([]);
}

describe('sharing', () => {
  test('two callers share a field, and each sees only its own selections', async () => {
    expect(await shop.together(['{ viewer { id } }', '{ viewer { name } }'])).toEqual([
      { data: { viewer: { id: '1' } } },
      { data: { viewer: { name: 'User 1' } } },
    ]);
    expect(shop.requests).toHaveLength(1);
    expect(shop.sent()).toBe('{ viewer { id name } }');
  });

  test('aliases and fragments do not keep a field from being shared', async () => {
    await shop.together([
      '{ i: viewer { id } }',
      '{ ...Root } fragment Root on Query { viewer { name } }',
      '{ ... { viewer { id ... on User { id } } } }',
    ]);
    expect(shop.calls).toEqual(['viewer']);
  });

  test('nor do the names of variables and the order of arguments', async () => {
    await expectOneRequestAsAlone([
      ['query ($a: String) { viewer { greeting(word: $a, times: 2) } }', { a: 'Hi' }],
      ['query ($b: String) { viewer { greeting(times: 2, word: $b) } }', { b: 'Hi' }],
    ]);
    expect(shop.sent()).toBe('query ($v0: String) { viewer { greeting(times: 2, word: $v0) } }');
  });

  test('a lone load goes as it was written', async () => {
    const query = 'query Me { i: viewer { ...F } } fragment F on User { id }';
    await shop.together([parse(query), parse(query)]);
    expect(shop.sent()).toBe(query);
    expect(shop.requests).toMatchObject([{ operationName: 'Me' }]);
  });

  test('fields come in the order that each caller wrote', async () => {
    const [, { data }] = await shop.together(['{ viewer { id name } }', '{ viewer { name id } }']);
    expect(Object.keys(data.viewer)).toEqual(['name', 'id']);
  });
});

describe('keeping apart', () => {
  test.each(
    Object.entries({
      'other arguments': ['{ user(id: 1) { id } }', '{ user(id: 2) { id } }'],
      'other directives': ['{ viewer @skip(if: true) { id } count }', '{ viewer { name } }'],
      'one alias for two fields': ['{ viewer { x: id } }', '{ viewer { x: name, id: size } }'],
      'one name for two fragments': [
        '{ viewer { ...F } } fragment F on User { id }',
        '{ viewer { ...F } } fragment F on User { name }',
      ],
      'one name for two variables': [
        ['query ($x: ID!) { user(id: $x) { id } }', { x: 4 }],
        ['query ($x: Int!) { named(id: $x) { id } }', { x: 4 }],
      ],
      'a default, a null and no value': [
        'query ($w: String = "Yo") { viewer { greeting(word: $w) } }',
        'query ($w: String) { viewer { greeting(word: $w) } }',
        ['query ($w: String) { viewer { greeting(word: $w) } }', { w: null }],
      ],
      'fields that conflict only in shape': [
        '{ things { ... on User { size name } } }',
        '{ things { ... on Robot { size name } } }',
        '{ things { ... on Named { name } } }',
      ],
      'a condition and none': [
        '{ named(id: 2) { id } }',
        '{ named(id: 2) { ... on User { id } } }',
      ],
      'names that objects inherit': [
        '{ things { ... on User { constructor } } }',
        '{ viewer { toString: id, __proto__: name } }',
      ],
    }),
  )('%s', (_, loads) => expectOneRequestAsAlone(loads));

  test('an operation is merged only with those that have its directives', async () => {
    const query = (field) => `query ($l: String) @inContext(language: $l) { viewer { ${field} } }`;
    await shop.together([
      [query('id'), { l: 'de' }],
      [query('name'), { l: 'de' }],
      [query('size'), { l: 'fr' }],
    ]);
    const sent = shop.requests.map(({ variables }, at) => [shop.sent(at), variables]);
    expect(sent).toHaveLength(2);
    expect(sent).toContainEqual([
      'query ($v0: String) @inContext(language: $v0) { viewer { id name } }',
      { v0: 'de' },
    ]);
  });

  test('fragments that would grow without measure are not written out', async () => {
    const fragments = range(40).map((n) => `fragment F${n} on User { ...F${n + 1} ...F${n + 1} }`);
    const query = `{ viewer { ...F1 } } ${fragments.join(' ')} fragment F41 on User { id }`;
    expect(await shop.together([query, '{ count }'])).toEqual([
      { data: { viewer: { id: '1' } } },
      { data: { count: 0 } },
    ]);
  });
});

describe('values', () => {
  const ECHO = 'query ($value: JSON) { echo(value: $value) }';

  test('variables travel as variables, and JSON passes untouched', async () => {
    const values = ['") { id } #', { a: 1, b: 2 }, { b: 2, a: 1 }, 1, '1', [{ _1: null }]];
    const results = await shop.together(values.map((value) => [ECHO, { value }]));
    expect(JSON.stringify(results.map(({ data }) => data.echo))).toBe(JSON.stringify(values));
    expect(shop.requests).toHaveLength(1);
    expect(Object.values(shop.requests[0].variables)).toEqual(values);
    expect(shop.requests[0].query).not.toContain('#');
  });

  test('variables are read at the call', async () => {
    const remote = shop.remote();
    const value = { n: 0 };
    const echo = (n) => remote.loadValue(ECHO, { value: Object.assign(value, { n }) });
    expect(await withLoaders(() => Promise.all([1, 2].map(echo)))).toEqual([{ n: 1 }, { n: 2 }]);
  });

  test('each caller gets its own copy, also from the cache', async () => {
    const remote = shop.remote();
    const query = '{ viewer { settings soft } }';
    await withLoaders(async () => {
      const [first, twin, other] = await Promise.all(
        [query, query, '{ viewer { settings } }'].map((text) => remote.load(text)),
      );
      first.data.viewer.settings._1.length = 0;
      first.errors[0].extensions.code = 'CHANGED';
      const cached = await remote.load(query);
      for (const { data } of [twin, other, cached]) expect(data.viewer.settings._1).toHaveLength(1);
      for (const { errors } of [twin, cached]) expect(errors[0].extensions.code).toBe('BROKEN');
    });
    expect(shop.requests).toHaveLength(1);
  });
});

describe('maxBatchSize', () => {
  test.each([
    [undefined, [50, 100, 100]],
    [125, [125, 125]],
    [Infinity, [250]],
  ])('%s', async (maxBatchSize, sizes) => {
    const loads = range(250).map((id) => [NAME, { id }]);
    const results = await shop.together([...loads, ...loads], shop.remote({ maxBatchSize }));
    expect(results.map(({ data }) => data.user.name)).toEqual(
      [...range(250), ...range(250)].map((id) => `User ${id}`),
    );
    const sent = shop.requests.map(({ variables }) => Object.keys(variables).length);
    expect(sent.toSorted((a, b) => a - b)).toEqual(sizes);
  });
});

describe('loadValue', () => {
  const valueOf = (...load) => withLoaders(() => shop.remote().loadValue(...load));

  test.each([
    ['{ viewer { called: name } }', 'User 1'],
    ['{ user(id: 999) { name } }', null],
    ['{ viewer { friends { size } } }', [2, null, 3]],
    ['{ echo(value: { only: 1 }) }', { only: 1 }],
    ['{ named(id: 2) { ... on User { id } ...F } } fragment F on Robot { id }', '2'],
    ['{ named(id: 2) { ... on User { id } } }', null],
    ['mutation { bump }', 1],
  ])('%s', async (query, value) => {
    expect(await valueOf(query)).toEqual(value);
  });

  test('rejects with the error of the remote', async () => {
    await expect(valueOf('{ viewer { soft } }')).rejects.toMatchObject({
      message: 'Soft 1.',
      extensions: { code: 'BROKEN' },
    });
  });

  test('refuses several leaves before it sends anything', async () => {
    await expect(valueOf('{ viewer { id name } }')).rejects.toThrow(/one leaf.*"id" and "name"/);
    expect(shop.requests).toEqual([]);
  });
});
