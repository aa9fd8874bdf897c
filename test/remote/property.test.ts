import * as fc from 'fast-check';
import { parse, validate } from 'graphql';
import { expect, test } from 'vitest';
import { runs } from '../support/matrix.ts';
import { useShop } from './shop.ts';

const shop = useShop();

const SOUND = {
  Query: {
    viewer: 'User',
    me: 'User',
    'user(id: $id)': 'User',
    'user(id: 2)': 'User',
    'named(id: $n)': 'Named',
    things: 'Thing',
    'echo(value: $json)': '',
    'echo(value: { list: [$n] })': '',
    __typename: '',
  },
  User: {
    id: '',
    name: '',
    size: '',
    settings: '',
    'greeting(word: $word)': '',
    'greeting(times: $n, word: "Hi")': '',
    best: 'User',
    boss: 'User',
    friends: 'User',
    team: 'User',
    things: 'Thing',
  },
  Robot: { id: '', name: '', size: '', best: 'Robot' },
  Named: { id: '', name: '', __typename: '' },
  Thing: { __typename: '' },
};
const FAILING = {
  ...SOUND,
  Query: { ...SOUND.Query, soft: '', hard: '' },
  User: { ...SOUND.User, soft: '', hard: '', oddSoft: '', oddHard: '' },
  Robot: { ...SOUND.Robot, hard: '' },
};
const MISTAKEN = { ...FAILING, Named: { ...SOUND.Named, nope: '', 'id(x: $undeclared)': '' } };
const CONDITIONS = {
  Query: ['Query'],
  User: ['User', 'Named', 'Thing'],
  Robot: ['Robot', 'Named'],
  Named: ['User', 'Robot', 'Named'],
  Thing: ['User', 'Robot', 'Named'],
};
const DECLARATIONS = {
  id: ['ID!', 'ID = 3'],
  n: ['Int!', 'Int! = 2'],
  word: ['String', 'String = "Yo"'],
  json: ['JSON'],
  flag: ['Boolean!', 'Boolean = true'],
};
const VALUES = {
  id: [1, '1', 2, 999],
  n: [1, 2],
  word: ['Hey', '") { id }', null, undefined],
  json: [{ a: 1, b: 2 }, { b: 2, a: 1 }, [null], null, undefined],
  flag: [true, false],
};

/** Writes a query, taking each decision from a list of numbers. */
function write(choices, fields) {
  let at = 0;
  const pick = (list) => list[(choices[at++] ?? 0) % list.length];
  const rarely = (list, odds) => pick([...Array(odds).fill(''), ...list]);
  const directive = () => rarely([' @include(if: $flag)', ' @skip(if: $flag)'], 12);
  const fragments = [];

  const selections = (type, depth) =>
    `{ ${Array.from({ length: pick([1, 2, 3]) }, () => selection(type, depth)).join(' ')} }`;

  function selection(type, depth) {
    const kind = depth > 0 ? rarely(['inline', 'named'], type === 'Thing' ? 1 : 5) : '';
    if (kind === '') {
      const [field, inner] = pick(Object.entries(fields[type]).filter(([, to]) => depth || !to));
      const head = `${rarely(['a: ', 'name: ', '_1: '], 20)}${field}${directive()}`;
      return inner ? `${head} ${selections(inner, depth - 1)}` : head;
    }
    const on = pick(CONDITIONS[type]);
    const body = selections(on, depth - 1);
    if (kind === 'inline') return `... on ${on}${directive()} ${body}`;
    return `...F${fragments.push(`fragment F${fragments.length + 1} on ${on} ${body}`)}${directive()}`;
  }

  const text = `${selections('Query', 3)} ${fragments.join(' ')}`;
  const names = Object.keys(VALUES).filter((name) => new RegExp(`\\$${name}\\b`).test(text));
  const declared = names.map((name) => `$${name}: ${pick(DECLARATIONS[name])}`).join(', ');
  const wrong = fields === MISTAKEN ? [{ wrong: true }, null] : [];
  const value = (name) => pick([...VALUES[name], ...VALUES[name], ...wrong]);
  const variables = Object.fromEntries(names.map((name) => [name, value(name)]));
  return [`query ${declared && `(${declared})`} ${text}`, variables];
}

const isValid = (query) => validate(shop.schema, parse(query)).length === 0;

function batchesOf(fields, keep) {
  const choices = fc.array(fc.noBias(fc.nat(5000)), { minLength: 120, maxLength: 120 });
  const load = choices.map((list) => write(list, fields)).filter(([query]) => keep(query));
  return fc.array(load, { minLength: 2, maxLength: 8 });
}

/** GraphQL gives errors no order. */
const comparable = ({ data, errors }) => ({
  data,
  errors: errors?.map((error) => JSON.stringify(error)).toSorted(),
});

/** Gives the requests that the batch took. */
async function expectSameAsAlone(loads) {
  const alone = await Promise.all(loads.map(shop.alone));
  shop.requests = [];
  expect((await shop.together(loads)).map(comparable)).toEqual(alone.map(comparable));
  return shop.requests;
}

const RUNS = {
  seed: Number(process.env.SEED ?? 7),
  numRuns: Number(process.env.RUNS ?? runs(50)),
  endOnFailure: true,
};

test('sound queries take one valid request, and each gets what it would alone', async () => {
  const property = fc.asyncProperty(batchesOf(SOUND, isValid), async (loads) => {
    const requests = await expectSameAsAlone(loads);
    expect(requests.map(({ query }) => isValid(query))).toEqual([true]);
  });
  await fc.assert(property, RUNS);
}, 600_000);

test('each gets what it would alone when fields fail', async () => {
  const property = fc.asyncProperty(batchesOf(FAILING, isValid), async (loads) => {
    const requests = await expectSameAsAlone(loads);
    expect(requests.every(({ query }) => isValid(query))).toBe(true);
    expect(requests.length).toBeLessThanOrEqual(2 * loads.length);
  });
  await fc.assert(property, RUNS);
}, 600_000);

test('each gets what it would alone when queries and variables are invalid', async () => {
  const property = fc.asyncProperty(
    batchesOf(MISTAKEN, () => true),
    async (loads) => {
      const requests = await expectSameAsAlone(loads);
      expect(requests.length).toBeLessThanOrEqual(2 * loads.length);
    },
  );
  await fc.assert(property, RUNS);
}, 600_000);
