import { envelop, useEngine, useSchema } from '@envelop/core';
import { Executor } from '@sluice/executor';
import * as fc from 'fast-check';
import * as graphql from 'graphql';
import { useBreadthFirst } from 'graphql-sluice';
import { expect, test } from 'vitest';
import { catchingRejections } from '../support/rejections.ts';
import { comparable, seeded } from '../support/world.ts';
import { cases, generate } from './generated.ts';

/** The data as text, which keeps the order of its keys, and the errors with their locations. */
function observable(result) {
  const errors = result.errors?.map(({ message, path, locations }) => ({
    message: `${message} ${JSON.stringify(locations)}`,
    path,
  }));
  return { ...comparable({ ...result, errors }), data: JSON.stringify(result.data) };
}

/** Each gives the `execute` for a schema. */
const paths = {
  plain: (schema) =>
    envelop({ plugins: [useEngine(graphql), useSchema(schema), useBreadthFirst()] })().execute,
  // Every selection gets code from the second run of its document on.
  generated() {
    const executor = new Executor({ compileAfter: 1 });
    return (args) => executor.execute(args, 'graphql-js');
  },
};

test.each(Object.keys(paths))(
  'the %s path answers as graphql-js does, and leaves no rejection unhandled',
  { timeout: 600_000 },
  async (path) => {
    const seen = { errors: 0, synchronous: 0 };
    await fc.assert(
      fc.asyncProperty(cases, async (one) => {
        const { schema, query } = generate(one);
        const document = graphql.parse(query);
        expect(graphql.validate(schema, document)).toEqual([]);
        const execute = paths[path](schema);
        // Later sets of variables meet the plans that the first has left.
        const flipped = { ...one.variables, a: !one.variables.a };
        for (const variableValues of [one.variables, flipped, one.variables]) {
          const args = { schema, document, variableValues };
          const expected = await catchingRejections(() => graphql.execute(args));
          const { result, rejections } = await catchingRejections(() => {
            const answer = execute(args);
            expect(one.delayEvery === 0 && 'then' in answer).toBe(false);
            return answer;
          });
          expect(observable(result)).toEqual(observable(expected.result));
          expect(rejections).toEqual([]);
          if (result.errors) seen.errors++;
          if (one.delayEvery === 0) seen.synchronous++;
        }
      }),
      seeded(200),
    );
    expect(Math.min(seen.errors, seen.synchronous)).toBeGreaterThan(20);
  },
);
