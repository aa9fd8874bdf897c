import { useGuards } from 'graphql-sluice/guards';
import { describe, expect, test } from 'vitest';
import { hosts } from '../support/hosts.ts';
import { serve, yes } from './support.ts';

const definition = {
  typeDefs: `
    type Query { user(role: Role, filter: Filter): User }
    type User { email: String }
    input Filter { name: String }
    enum Role { ADMIN }`,
};

describe.each(hosts)('start-up on $name', (host) => {
  test.each([
    ['allow', 'User.emial', 'User.email'],
    ['allow', 'Usr', 'User'],
    ['allow', 'Usr.*', 'User.*'],
    ['visible', 'Query.user(rol:)', 'Query.user(role:)'],
    ['visible', 'Query.user.role', 'Query.user(role:)'],
    ['visible', 'Role.admin', 'Role.ADMIN'],
    ['visible', 'Filter.nme', 'Filter.name'],
  ])('stops at %s of %s, and suggests %s', (option, coordinate, nearest) => {
    expect(() => serve(host, definition, { [option]: { [coordinate]: yes } })).toThrow(
      `"${option}" has a rule for "${coordinate}", which the schema does not define. Did you mean "${nearest}"?`,
    );
  });

  test.each(['String', '__Schema', 'Query.__schema', '@skip', 'User.constructor'])(
    'stops at the built-in %s',
    (coordinate) => {
      expect(() => serve(host, definition, { visible: { [coordinate]: yes } })).toThrow(
        'does not define',
      );
    },
  );

  test.each(['Role', 'Role.ADMIN', 'Filter.name', 'Query.user(role:)'])(
    'stops at allow of the input %s',
    (coordinate) => {
      expect(() => serve(host, definition, { allow: { [coordinate]: yes } })).toThrow(
        `"allow" cannot guard "${coordinate}"`,
      );
    },
  );
});

class Rules {
  User() {
    return false;
  }
}

test.each([
  [{ alow: {} }, 'Did you mean "allow"?'],
  [{ allow: new Map([['User', yes]]) }, '"allow" must be a plain object of rules'],
  [{ allow: new Rules() }, '"allow" must be a plain object of rules'],
  [{ allow: Object.create({ User: yes }) }, '"allow" must be a plain object of rules'],
  [{ visible: Promise.resolve({}) }, '"visible" must be a plain object of rules'],
  [{ allow: { User: undefined } }, `"allow['User']" must be a function, but got undefined`],
  [{ maxSchemas: 0 }, '"maxSchemas" must be a whole number'],
])('bad options throw: %o', (options, message) => {
  expect(() => useGuards(options)).toThrow(message);
});
