import { range } from '../support/async.ts';

export const SDL = `
  type Query { me: User, node: Node, hello(a: Int, s: String, list: [Int], where: Where): String }
  type Mutation { me: User }
  type Subscription { me: User }
  interface Node { id: ID }
  type User implements Node { id: ID, name: String, size: Int, best: User, avatar(size: Int): String }
  type Post implements Node { id: ID, size: String, best: User }
  input Where { and: Where, a: Int }`;

const times = (count, text) =>
  range(count, 0)
    .map((at) => (typeof text === 'function' ? text(at) : text))
    .join(' ');
const spreads = (count) => times(count, (at) => `...F${at}`);
const fragments = (count, type, body) =>
  times(count, (at) => `fragment F${at} on ${type} { ${body(at)} }`);
const linked = (count, type, body, last) =>
  fragments(count + 1, type, (at) => (at < count ? body(`...F${at + 1}`, at) : last));
const operations = (count, type, rest) => times(count, (at) => `${type} O${at} ${rest}`);
const nest = (count, open, inner, close) => open.repeat(count) + inner + close.repeat(count);
const LONG = 'a'.repeat(100);
const LINES = '\n'.repeat(20_000);

/** Each kind has a size, within the default `maxTokens`, that is slow on some supported graphql. */
export const SLOW = {
  'a repeated field': [14_000, (n) => `{ ${times(n, 'hello')} }`],
  'a repeated field with an argument': [2400, (n) => `{ ${times(n, 'hello(a: 1)')} }`],
  'a repeated field with a list': [1300, (n) => `{ ${times(n, 'hello(list: [1 2 3 4])')} }`],
  'a repeated field with an object': [1400, (n) => `{ ${times(n, 'hello(where: { a: 1 })')} }`],
  'a repeated field with a long string': [
    1000,
    (n) => `{ ${times(n, `hello(s: "${'\\n'.repeat(500)}")`)} }`,
  ],
  'a repeated field with directives': [
    1000,
    (n) => `{ ${times(n, `hello @stream(initialCount: 1)`)} }`,
  ],
  'a repeated field with subfields': [3500, (n) => `{ ${times(n, 'me { id }')} }`],
  'a directive of its own, whose arguments are suggested': [
    1000,
    (n) => `{ ${times(100, (at) => `a${at}: hello @d(${LONG}x${at}: 1)`)} }
      directive @d(${times(n, (at) => `${LONG}${at}: Int`)}) on FIELD`,
  ],
  'types of its own, which are suggested': [
    1000,
    (n) => `{ ${times(100, (at) => `... on ${LONG}x${at} { id }`)} }
      ${times(n, (at) => `scalar ${LONG}${at}`)}`,
  ],
  'fields that conflict': [4000, (n) => `{ me { ${times(n / 2, 'x: id x: name')} } }`],
  'sibling inline fragments': [3500, (n) => `{ ${times(n, '... { hello }')} }`],
  'nested inline fragments': [600, (n) => `{ ${nest(n, '... { hello ', '', '}')} }`],
  'inline fragments around many fields': [
    600,
    (n) =>
      `{ ${nest(
        n,
        '... { ',
        times(4000, (at) => `a${at}: hello`),
        '}',
      )} }`,
  ],
  'sibling fragments': [1500, (n) => `{ ${spreads(n)} } ${fragments(n, 'Query', () => 'hello')}`],
  'sibling fragments with an argument': [
    1000,
    (n) => `{ ${spreads(n)} } ${fragments(n, 'Query', () => 'hello(a: 1)')}`,
  ],
  'unknown fragments': [7000, (n) => `{ ${spreads(n)} }`],
  'many fields beside many fragments': [
    600,
    (n) =>
      `{ ${times(3000, (at) => `a${at}: hello`)} ${spreads(n)} } ${fragments(n, 'Query', () => 'hello')}`,
  ],
  'a chain of fragments': [
    1200,
    (n) => `{ ...F0 } ${linked(n, 'Query', (next) => `hello ${next}`, 'hello')}`,
  ],
  'fields that share a wide fragment': [
    1500,
    (n) =>
      `{ ${times(n, 'me { id ...W }')} } fragment W on User { ${times(1500, (at) => `a${at}: id`)} }`,
  ],
  'many operations on many fragments': [
    1100,
    (n) =>
      `${operations(n, 'query', '{ ...F0 }')} ${linked(500, 'Query', (next) => `me { ${next} }`, 'hello')}`,
  ],
  'many operations on many variables': [
    550,
    (n) =>
      `${operations(n, 'query', '($a: Int) { ...F }')} fragment F on Query { hello(list: [${times(3700, '$a')}]) }`,
  ],
  'many subscriptions on many fields': [
    1200,
    (n) =>
      `${operations(n, 'subscription', '{ ...F }')} fragment F on Subscription { me { ${times(2400, (at) => `a${at}: id`)} } }`,
  ],
  'introspection with fragments that double': [
    40,
    (n) =>
      `{ __type(name: "User") { ...F0 } } ${linked(n, '__Type', (next) => `${next} ${next}`, 'name')}`,
  ],
  'a deeply nested value': [1500, (n) => `{ hello(s: ${nest(n, '{ and: ', '1', '}')}) }`],
  'a deeply nested list': [1500, (n) => `{ hello(s: ${nest(n, '[1 ', '1', ']')}) }`],
  'a deeply nested type': [
    1500,
    (n) => `query ($a: ${nest(n, '[', 'Int', ']')}) { hello(where: [${times(5000, '$a')}]) }`,
  ],
  'a long name in many errors': [
    3_000_000,
    (n) => `query ${'Q'.repeat(n)} { hello(list: [${times(100, '$a')}]) }`,
  ],
  'millions of lines': [3_000_000, (n) => `${'\n'.repeat(n)} { ${times(100, (at) => `a${at}`)} }`],
  'a repeated argument, far down': [4000, (n) => `${LINES} { hello(${times(n, 'a: 1')}) }`],
  'a repeated argument, line by line': [4900, (n) => `{ hello(${times(n, 'a: 1\n')}) }`],
  'a repeated variable, far down': [
    3000,
    (n) => `${LINES} query (${times(n, '$a: Int')}) { hello(a: $a) }`,
  ],
  'root fields of a subscription, far down': [
    2000,
    (n) => `${LINES} subscription { ${times(n, (at) => `a${at}: me { id }`)} }`,
  ],
  'deferrals in a subscription, far down': [
    100,
    (n) =>
      `${LINES} subscription { me { ...F0 } } ${linked(n, 'User', (next) => `best { ${next} }`, times(9, '... @defer { id }'))}`,
  ],
  'cycles of fragments, far down': [
    100,
    (n) => `${LINES} { ...F0 } ${linked(n, 'Query', (next) => `${next} ...F0`, 'hello')}`,
  ],
  'subfields that conflict, far down': [
    60,
    (n) => `${LINES} { me { ${times(n, 'x: id')} } me { ${times(n, 'x: name')} } }`,
  ],
  'fragments that conflict below a repeated field, far down': [
    60,
    (n) =>
      `${LINES} { ${times(2, `me { ${spreads(2)} }`)} } ${fragments(2, 'User', (at) => times(n, at ? 'x: id' : 'x: name'))}`,
  ],
  'subfields whose types conflict, far down': [
    60,
    (n) =>
      `${LINES} { node { ... on User { ${times(n, 'size')} } } node { ... on Post { ${times(n, 'size')} } } }`,
  ],
};

/** A page of components, each with a fragment on the object of its parent or on one below it. */
export function relayPage(count, { fanOut = 6, perObject = 3 } = {}) {
  const body = (at) => {
    const children = range(fanOut, at * fanOut + 1).filter((child) => child < count);
    const spread = (child, index) =>
      index < perObject ? `...F${child}` : `c${child}: best {\n id\n ...F${child}\n }`;
    return `\n id\n __typename\n name\n avatar(size: 64)\n ${children.map(spread).join('\n')}\n`;
  };
  return `{ me { ...F0 } }\n${fragments(count, 'User', body)}`;
}

/** That many fragments on one object. */
export const siblings = (count, fields) =>
  `{ me { ${spreads(count)} } } ${fragments(count, 'User', (at) => `\n${fields}\nf${at}: name\n`)}`;

/** Two components that each read a list of many kinds of item. */
export const feed = (count) =>
  `{ ${times(2, `node {\n ${times(count, (at) => `... on ${at % 2 ? 'User' : 'Post'} {\n id\n __typename\n }\n`)} }`)} } ${LINES.slice(0, 3000)}`;
