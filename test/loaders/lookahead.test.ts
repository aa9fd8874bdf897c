import { lookahead } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { describe, expect, test } from 'vitest';
import { hosts } from '../support/hosts.ts';

const typeDefs = `
  type Query { pet(kind: String = "any"): Pet }
  interface Pet { name: String, owner: User }
  type Cat implements Pet { name: String, owner: User, lives: Int }
  type Dog implements Pet { name: String, owner: User, tricks(first: Int = 2): [String] }
  type User { id: ID, email: String }
`;

describe.each(hosts)('lookahead on $name', (host) => {
  async function look(query, variables) {
    let seen;
    const pet = (_, __, ___, info) => void (seen = lookahead(info));
    const schema = createSchema({ typeDefs, resolvers: { Query: { pet } } });
    expect(await host.start({ schema }).execute(query, { variables })).toEqual({
      data: { pet: null },
    });
    return seen;
  }

  test('leaves out a skipped twin of its own field', async () => {
    const query = 'query ($off: Boolean!) { pet { name } pet @skip(if: $off) { owner { id } } }';
    const pet = await look(query, { off: true });
    expect(pet.selections.map(({ name }) => name)).toEqual(['name']);
  });

  test('sees through aliases, fragments and type conditions', async () => {
    const pet = await look(`
      { pet { called: name ...Owned ... on Dog { tricks b: owner { email } } } }
      fragment Owned on Pet { a: owner { id } }`);
    expect(['name', 'called', 'tricks', 'lives'].map((name) => pet.selects(name))).toEqual([
      true,
      false,
      true,
      false,
    ]);
    expect(pet.selects('tricks', 'Cat')).toBe(false);
    expect(pet.selections.map(({ name }) => name)).toEqual(['name', 'owner', 'tricks', 'owner']);
    expect(pet.selection('owner').selections.map(({ name }) => name)).toEqual(['id', 'email']);
    expect(pet.selection('lives')).toBeUndefined();
  });

  test('honours @skip and @include, and gives arguments with their defaults', async () => {
    const pet = await look(
      `query ($no: Boolean!, $n: Int) {
        pet { name @skip(if: true) ... @include(if: $no) { owner { id } } ... on Dog { tricks(first: $n) } }
      }`,
      { no: false, n: 5 },
    );
    expect(pet.selections.map(({ name }) => name)).toEqual(['tricks']);
    expect([pet.args, pet.selection('tricks').args]).toEqual([{ kind: 'any' }, { first: 5 }]);
  });
});
