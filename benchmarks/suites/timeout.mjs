import { createSchema } from 'graphql-yoga';
import { serve } from '../workloads.mjs';

const FIELDS = 10_000;

async function pendingFields() {
  const { useTimeout } = await import('../../dist/timeout.js');
  const rows = Array.from({ length: FIELDS }, (_, id) => ({ id }));
  const ms = 400;
  let startedAt;
  const schema = createSchema({
    typeDefs: 'type Query { rows: [Row] } type Row { id: Int, stuck: Int }',
    resolvers: {
      Query: { rows: () => ((startedAt = performance.now()), rows) },
      Row: { stuck: () => new Promise(() => {}) },
    },
  });
  const ask = serve(schema, '{ rows { id stuck } }', [useTimeout({ ms })]);
  const late = [];
  async function run() {
    await ask();
    late.push(performance.now() - startedAt - ms);
  }
  run.notes = () => ({
    firstLateMs: late[0],
    medianLateMs: late.toSorted((a, b) => a - b)[late.length >> 1],
  });
  return run;
}

export const cases = [
  {
    name: 'timeout, 10,000 pending fields',
    iterations: 3,
    variants: { 'after the deadline': pendingFields },
  },
];
