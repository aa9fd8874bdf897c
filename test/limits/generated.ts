import * as fc from 'fast-check';
import { buildSchema } from 'graphql';

export const schema = buildSchema(`
  type Query { user: User, things(limit: Int = 2): [Thing], nodes(first: Int): [Node] }
  interface Node { id: ID }
  interface Owned { owner: User }
  type User implements Node { id: ID, name: String, pinned: Thing, posts(first: Int, last: Int): Posts }
  type Post implements Node & Owned { id: ID, owner: User, tags(first: Int): [Tag] }
  type Photo implements Node & Owned { id: ID, owner: User }
  type Tag implements Node { id: ID }
  type Place implements Node { id: ID }
  union Thing = User | Post | Photo
  type Posts { nodes: [Post], edges: [Edge], totalCount: Int }
  type Edge { cursor: String, node: Post }`);

/** For each type: its fields with their types, and the conditions that may narrow it. */
const SHAPES = {
  Query: { user: 'User', things: 'Thing', 'things(limit: $n)': 'Thing', 'nodes(first: 3)': 'Node' },
  Node: { id: '', '... on User': 'User', '... on Owned': 'Owned', '... on Thing': 'Thing' },
  Owned: { owner: 'User', '... on Post': 'Post', '... on Node': 'Node' },
  Thing: { __typename: '', '... on User': 'User', '... on Post': 'Post', '... on Node': 'Node' },
  User: {
    id: '',
    name: '',
    pinned: 'Thing',
    'posts(first: 2)': 'Posts',
    'posts(last: $n)': 'Posts',
  },
  Post: { id: '', owner: 'User', 'tags(first: $n)': 'Tag' },
  Tag: { id: '' },
  Posts: { totalCount: '', nodes: 'Post', edges: 'Edge' },
  Edge: { cursor: '', node: 'Post' },
};
const CONDITIONS = ['', '', '', '', '@skip(if: $a)', '@include(if: $b)', '@include(if: false)'];

/** A selection is a list of `{ head, condition, type, children }`. */
const known = new Map();
function selectionOn(type, depth) {
  const key = `${type} ${depth}`;
  if (!known.has(key)) {
    const items = Object.entries(SHAPES[type])
      .filter(([, inner]) => depth > 0 || !inner)
      .map(([text, inner], index) =>
        fc.record({
          head: fc.constantFrom(...headsOf(text, `${type}${index}`)),
          condition: fc.constantFrom(...CONDITIONS),
          type: fc.constant(inner),
          children: inner ? selectionOn(inner, depth - 1) : fc.constant(undefined),
        }),
      );
    const item =
      items.length > 0 ? fc.oneof(...items) : fc.constant({ head: '__typename', condition: '' });
    known.set(key, fc.array(item, { minLength: 1, maxLength: 3 }));
  }
  return known.get(key);
}

/** Fields that differ in their arguments must differ in their keys. */
function headsOf(text, alias) {
  if (text.startsWith('...')) return [text];
  return text.includes('$') ? [`${alias}: ${text}`] : [text, text, `${alias}: ${text}`];
}

export const selections = selectionOn('Query', 6);

export const variables = fc.record({
  n: fc.integer({ min: 1, max: 3 }),
  a: fc.boolean(),
  b: fc.boolean(),
});

/** Prints the selection. Each of `choices` picks one of several ways to say the same thing. */
export function print(root, choices = []) {
  const fragments = new Map();
  let at = 0;
  const choose = () => choices[at++ % choices.length] ?? 0;

  function spread(type, body) {
    const text = `on ${type} { ${body} }`;
    if (!fragments.has(text)) fragments.set(text, `F${fragments.size}`);
    return `...${fragments.get(text)}`;
  }

  function printItem(parent, { head, condition, type, children }) {
    const body = (items) => (items ? `{ ${printAll(type, items)} }` : '');
    const way = choose();
    if (way === 1) return `... ${condition} { ${head} ${body(children)} }`;
    if (way === 2) return `${spread(parent, `${head} ${body(children)}`)} ${condition}`;
    if (way === 3 && children) {
      return children.map((child) => `${head} ${condition} ${body([child])}`).join(' ');
    }
    const text = `${head} ${condition} ${body(children)}`;
    return way === 4 ? `${spread(parent, text)} ${spread(parent, text)}` : text;
  }

  function printAll(type, items) {
    const way = choose();
    const text = (way === 1 ? items.toReversed() : items)
      .map((item) => printItem(type, item))
      .join(' ');
    return way === 2 ? spread(type, text) : text;
  }

  const body = printAll('Query', root);
  const definitions = [...fragments].map(([text, name]) => `fragment ${name} ${text}`).join('\n');
  const used = ['$n: Int', '$a: Boolean!', '$b: Boolean!'].filter((variable) =>
    (body + definitions).includes(variable.slice(0, 2)),
  );
  return `query ${used.length > 0 ? `(${used})` : ''} { ${body} } ${definitions}`;
}
