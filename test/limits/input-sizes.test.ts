import { useLimits } from 'graphql-sluice/limits';
import { expect, test, vi } from 'vitest';
import { envelopHost } from '../support/hosts.ts';
import { costOf, schemaOf } from './fixtures.ts';

const schema = schemaOf(`
  type Query {
    products(options: Options): Products, taken(take: Int): [A], search(input: Search): [A]
    both(first: Int, options: Options): [A], cards(where: Card): [A], card(like: Card): A
    sized(page: Page): [A]
  }
  type Mutation { save(input: Card): Products, archive(options: Options): [A] }
  input Options { take: Int, again: Options }
  input Search { paging: Options }
  input Card { limit: Int }
  input Page { size: Int }
  type Products { items: [A] }
  type A { id: ID }`);

test.each([
  ['{ products(options: { take: 900 }) { items { id } } }', {}, 1801],
  ['{ products { items { id } } }', {}, 201],
  ['{ products(options: { take: 0 }) { items { id } } }', {}, 201],
  ['{ taken(take: 9) { id } }', {}, 10],
  ['{ search(input: { paging: { take: 9 } }) { id } }', {}, 10],
  ['query ($v: Search) { search(input: $v) { id } }', { v: { paging: { take: 9 } } }, 10],
  ['query ($n: Int) { search(input: { paging: { take: $n } }) { id } }', { n: 9 }, 10],
  ['{ both(first: 2, options: { take: 900 }) { id } }', {}, 901],
  ['{ both(options: { take: 2 }) { id } }', {}, 101],
  ['mutation { archive(options: { take: 900 }) { id } }', {}, 901],
])('a size inside an input: %s', (query, variables, complexity) => {
  expect(costOf(schema, query, variables).complexity).toBe(complexity);
});

test.each([
  ['{ cards(where: { limit: 5000 }) { id } }', 2],
  ['{ card(like: { limit: 5000 }) { id } }', 2],
  ['mutation { save(input: { limit: 5000 }) { items { id } } }', 3],
])('data that is named like a size is none: %s', (query, complexity) => {
  expect(costOf(schema, query).complexity).toBe(complexity);
});

test.each(['size', 'page.size'])('sizeArguments finds "%s"', (name) => {
  const query = '{ sized(page: { size: 9 }) { id } }';
  expect(costOf(schema, query, {}, { sizeArguments: [name] }).complexity).toBe(10);
});

test('a name in sizeArguments that matches nothing is reported once, at start-up', () => {
  const onError = vi.fn();
  const sizeArguments = ['first', 'size', 'page.size', 'paging.take', 'frist'];
  const plugins = [useLimits({ sizeArguments, onError }), useLimits({ onError })];
  envelopHost.start({ schema, plugins });
  envelopHost.start({ schema, plugins });
  expect(onError).toHaveBeenCalledOnce();
  expect(onError.mock.calls[0][0].message).toMatch(/"frist".*Did you mean "first"/);
});
