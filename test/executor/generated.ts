import * as fc from 'fast-check';
import { buildSchema, GraphQLError, isAbstractType, isObjectType } from 'graphql';
import * as graphql from 'graphql';
import { range, turn } from '../support/async.ts';

// Schemas, queries, data, failures and delays, all drawn from one seed. What a field gives depends
// only on its object and its name, so the order of the calls cannot change it.

const OBJECTS = ['A', 'B', 'C'];
const LEAVES = ['Int', 'String', 'Odd', 'Colour'];
const WRAPPERS = ['T', 'T', 'T', 'T!', '[T]', '[T!]', '[T]!', '[T!]!', '[[T]]', '[[T!]!]'];
const ARGUMENTS = '(n: Int = 1, by: By)';

export const cases = fc.record({
  seed: fc.nat(2 ** 30),
  /** One value in this many fails. 0 is none. */
  faultEvery: fc.constantFrom(0, 60, 15),
  /** One value in this many comes later. */
  delayEvery: fc.constantFrom(0, 8, 3),
  variables: fc.record({ a: fc.boolean(), b: fc.boolean(), n: fc.nat(2) }),
});

function hash(text) {
  let state = 2166136261;
  for (let at = 0; at < text.length; at++) state = Math.imul(state ^ text.charCodeAt(at), 16777619);
  return Math.imul(state ^ (state >>> 15), 2246822507) >>> 8;
}

function picker(name) {
  let count = 0;
  return (options) => options[hash(`${name} ${count++}`) % options.length];
}

const INCREMENTAL = `
  directive @defer(if: Boolean! = true, label: String) on FRAGMENT_SPREAD | INLINE_FRAGMENT
  directive @stream(if: Boolean! = true, label: String, initialCount: Int! = 0) on FIELD`;

function typeDefsOf(seed) {
  const pick = picker(`schema ${seed}`);
  const field = (name, types) =>
    `${name}${pick(['', '', ARGUMENTS])}: ${pick(WRAPPERS).replace('T', pick(types))}`;
  const fieldsOf = (owner) =>
    range(5).map((at) => field(`${owner}${at}`, at > 2 ? [...OBJECTS, 'I', 'U'] : LEAVES));
  const shared = [field('leaf', LEAVES), field('link', [...OBJECTS, 'I'])];
  return `
    scalar Odd
    enum Colour { RED, GREEN }
    input By { ids: [Int] }
    interface I { ${shared} }
    union U = B | C
    type A implements I { ${shared}, ${fieldsOf('a')} }
    type B implements I { ${shared}, ${fieldsOf('b')} }
    type C { ${fieldsOf('c')} }
    type Query { ${fieldsOf('q')} }
    type Mutation { ${fieldsOf('m')} }`;
}

function queryOf(seed, schema, isIncremental) {
  const pick = picker(`query ${seed}`);
  const pickDefer = picker(`defer ${seed}`);
  let labels = 0;
  // The root of a mutation cannot be deferred.
  const defer = (type) =>
    isIncremental && type.name !== 'Mutation'
      ? pickDefer(['', '@defer', `@defer(label: "l${labels++}")`, '@defer(if: $a)'])
      : '';
  // Fields that merge must be streamed alike, so the key decides.
  const stream = (key, type, output) =>
    isIncremental && type.name !== 'Mutation' && graphql.isListType(graphql.getNullableType(output))
      ? ['', '@stream', '@stream(initialCount: 1)'][hash(`${seed} ${key}`) % 3]
      : '';
  const fragments = [];
  const switches = ['', '', '', '', '', '', '@skip(if: $a)', '@include(if: $b)'];

  function selection(type, depth) {
    const parts = range(pick([2, 3, 4])).map(() => {
      const fields = Object.values(type.getFields?.() ?? {}).filter(
        (field) => depth > 0 || graphql.isLeafType(graphql.getNamedType(field.type)),
      );
      if (depth > 0 && (fields.length === 0 || pick([0, 0, 0, 1]))) return spread(type, depth);
      if (fields.length === 0 || pick([1, ...Array(11).fill(0)])) return '__typename';
      const { name, args, type: output } = pick(fields);
      const given = args.length > 0 ? pick(['', '(n: $n)', '(n: 2, by: { ids: [$n] })']) : '';
      const alias = given ? `${name}_${given.length}:` : pick(['', '', `x_${name}:`]);
      const below = graphql.getNamedType(output);
      const more = graphql.isLeafType(below) ? '' : selection(below, depth - 1);
      return `${alias} ${name}${given} ${pick(switches)} ${stream(alias + name, type, output)} ${more}`;
    });
    return `{ ${parts.join(' ')} }`;
  }

  function spread(type, depth) {
    const on = pick(isAbstractType(type) ? [type, ...schema.getPossibleTypes(type)] : [type]);
    const known = fragments.filter((fragment) => fragment.on === on);
    if (known.length > 0 && pick([0, 1]))
      return `...${pick(known).name} ${pick(switches)} ${defer(type)}`;
    const body = selection(on, depth - 1);
    if (pick([0, 1])) return `... on ${on} ${pick(switches)} ${defer(type)} ${body}`;
    fragments.push({ name: `F${fragments.length}`, on, body });
    return `...${fragments.at(-1).name} ${pick(switches)} ${defer(type)}`;
  }

  const operation = pick(['query', 'query', 'query', 'mutation']);
  const body = [
    selection(schema.getRootType(operation), 4),
    ...fragments.map(({ name, on, body }) => `fragment ${name} on ${on} ${body}`),
  ].join('\n');
  const declared = ['$a: Boolean!', '$b: Boolean!', '$n: Int'].filter((name) =>
    body.includes(name.slice(0, 2)),
  );
  return `${operation} ${declared.length > 0 ? `(${declared})` : ''} ${body}`;
}

/** `withModels` leaves some fields to methods and getters, which graphql-jit does not serve. */
export function generate({
  seed,
  faultEvery,
  delayEvery,
  withModels = true,
  isIncremental = false,
}) {
  const schema = buildSchema(typeDefsOf(seed) + (isIncremental ? INCREMENTAL : ''));
  /** The id of each value that has been asked for, in order. */
  const calls = [];
  const roll = (purpose, id, sides) => hash(`${seed} ${purpose} ${id}`) % sides;
  const isOneIn = (every, purpose, id) => every > 0 && roll(purpose, id, every) === 0;

  /** Gives what `make` does, at once or later. */
  function maybeLater(id, make) {
    if (!isOneIn(delayEvery, 'late', id)) return make();
    const wait = roll('how late', id, 3) === 0 ? turn() : Promise.resolve();
    if (roll('foreign', id, 4) > 0) return wait.then(make);
    return { then: (onValue, onError) => wait.then(make).then(onValue, onError) };
  }

  function valueOf(wrapped, id) {
    const type = graphql.getNullableType(wrapped);
    if (isOneIn(faultEvery, 'fault', id)) {
      const wrong = graphql.isLeafType(type) ? [] : { kind: 'Query', id };
      return [null, undefined, new GraphQLError(`returned ${id}`), wrong][roll('kind', id, 4)];
    }
    if (graphql.isListType(type)) {
      const items = range(roll('length', id, 4)).map((at) =>
        maybeLater(`${id}[${at}]`, () => valueOf(type.ofType, `${id}[${at}]`)),
      );
      return roll('iterable', id, 5) === 0 ? items.values() : items;
    }
    if (type.name === 'Colour') return ['RED', 'GREEN'][roll('colour', id, 2)];
    if (graphql.isLeafType(type)) return roll('leaf', id, 100);
    const possible = isAbstractType(type) ? schema.getPossibleTypes(type) : [type];
    return objectOf(possible[roll('type', id, possible.length)], id);
  }

  function resolve(field, source, args) {
    const id = `${source.id}.${field.name}${args.n ?? ''}${args.by?.ids.push(0) ?? ''}`;
    calls.push(id);
    // A call that got another's arguments would see these changes.
    if (args.n !== undefined) args.n += 10;
    return maybeLater(id, () => {
      if (isOneIn(faultEvery, 'throw', id)) throw roll('error', id, 3) ? new Error(id) : id;
      return valueOf(field.type, id);
    });
  }

  /** A field without a resolver is a method or a getter. */
  function objectOf(type, id) {
    const object = { kind: type.name, id };
    for (const field of Object.values(type.getFields())) {
      if (field.resolve) continue;
      const isMethod = roll('method', field.name, 2) === 0;
      Object.defineProperty(
        object,
        field.name,
        isMethod
          ? { value: (args) => resolve(field, object, args) }
          : { get: () => resolve(field, object, {}) },
      );
    }
    return object;
  }

  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || type.name.startsWith('__')) continue;
    for (const field of Object.values(type.getFields())) {
      const isPlain = type.name.length === 1 && roll('plain', `${type}.${field.name}`, 2) === 0;
      if (withModels && isPlain) continue;
      field.resolve = (source, args) => resolve(field, source ?? { id: '' }, args);
    }
  }
  for (const name of ['B', 'C']) {
    schema.getType(name).isTypeOf = ({ kind, id }) => maybeLater(`is ${id}`, () => kind === name);
  }
  schema.getType('I').resolveType = ({ kind, id }) => maybeLater(`type ${id}`, () => kind);
  const odd = schema.getType('Odd');
  odd.serialize = odd.coerceOutputValue = (value) =>
    typeof value === 'number' ? value * 2 + 1 : undefined;
  return { schema, query: queryOf(seed, schema, isIncremental), calls };
}
