// Many documents over one wide type, as a server with many screens or client versions has.
import { createSchema } from 'graphql-yoga';

const range = (length) => Array.from({ length }, (_, index) => index);

/** `count` documents that take turns. Each reads `width` of the type's `fields`, for 200 rows. */
export function manyDocuments({ count, width = 30, fields = 300 }) {
  const names = range(fields).map((at) => `f${at}`);
  const row = (id) => Object.fromEntries(names.map((name, at) => [name, id + at]));
  const rows = JSON.parse(JSON.stringify(range(200).map(row)));
  const schema = createSchema({
    typeDefs: `type Query { rows: [Row!]! } type Row { ${names.map((name) => `${name}: Int`)} }`,
    resolvers: { Query: { rows: () => rows } },
  });
  const queries = range(count).map((document) => {
    const step = 1 + Math.floor(document / fields);
    const selected = range(width).map((at) => names[(document + at * step) % fields]);
    return `query Screen${document} { rows { ${selected.join(' ')} } }`;
  });
  let turn = 0;
  return { schema, query: (check) => queries[check ? 0 : turn++ % count] };
}
