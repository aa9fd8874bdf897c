import * as fc from 'fast-check';
import { executeSync, getNamedType, isAbstractType, isLeafType, parse, validate } from 'graphql';
import { analyze } from 'graphql-sluice/limits';
import { expect, test } from 'vitest';
import { runs } from '../support/matrix.ts';
import { print, schema, selections, variables } from './generated.ts';

const RUNS = { seed: 20_261_221, numRuns: runs(300) };
const choices = fc.array(fc.nat(5), { minLength: 5, maxLength: 40 });

/** Runs the document with every list as long as it was asked to be. `pick` chooses among types. */
function run(document, variableValues, pick) {
  function fieldResolver(source, args, _, { returnType, parentType }) {
    const type = getNamedType(returnType);
    if (isLeafType(type)) return 1;
    const size =
      parentType.name === 'Posts' ? source.size : (args.first ?? args.last ?? args.limit);
    const object = () => ({
      size,
      __typename: isAbstractType(type) ? pick(schema.getPossibleTypes(type)).name : type.name,
    });
    return type === returnType ? object() : Array.from({ length: size }, object);
  }
  const { data, errors } = executeSync({ schema, document, variableValues, fieldResolver });
  expect(errors).toBeUndefined();
  return data;
}

const isObject = (value) => typeof value === 'object';
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

function fieldsIn(value) {
  if (!isObject(value)) return 0;
  const inner = Object.values(value);
  return (Array.isArray(value) ? 0 : inner.length) + sum(inner.map(fieldsIn));
}

function depthOf(value) {
  const depths = isObject(value) ? Object.values(value).map(depthOf) : [];
  return depths.length === 0 ? 0 : Math.max(...depths) + (Array.isArray(value) ? 0 : 1);
}

test('rewriting a query with fragments changes no figure', () => {
  fc.assert(
    fc.property(selections, choices, variables, (selection, ways, variables) => {
      const [plain, rewritten] = [[], ways].map((each) => parse(print(selection, each)));
      expect(validate(schema, rewritten)).toEqual([]);
      expect(analyze({ schema, document: rewritten, variables })).toEqual(
        analyze({ schema, document: plain, variables }),
      );
    }),
    RUNS,
  );
});

test('the fields really resolved never exceed the complexity, nor their depth the depth', () => {
  fc.assert(
    fc.property(selections, choices, variables, (selection, ways, variables) => {
      const document = parse(print(selection, ways));
      let turn = 0;
      const data = run(
        document,
        variables,
        (types) => types[ways[turn++ % ways.length] % types.length],
      );
      const { complexity, depth } = analyze({ schema, document, variables });
      expect(fieldsIn(data)).toBeLessThanOrEqual(complexity);
      expect(depthOf(data)).toBeLessThanOrEqual(depth);
    }),
    RUNS,
  );
});

test('where no type is abstract, the complexity is exactly the fields resolved', () => {
  const concrete = (items) =>
    items?.map((item) =>
      isAbstractType(schema.getType(item.type))
        ? { head: '__typename', condition: '' }
        : { ...item, children: concrete(item.children) },
    );
  fc.assert(
    fc.property(selections, choices, variables, (selection, ways, variables) => {
      const document = parse(print(concrete(selection), ways));
      expect(analyze({ schema, document, variables }).complexity).toBe(
        fieldsIn(run(document, variables)),
      );
    }),
    RUNS,
  );
});

test('a kept plan gives the figures of a fresh one', () => {
  const requests = fc.array(variables, { minLength: 3, maxLength: 6 });
  fc.assert(
    fc.property(selections, choices, requests, (selection, ways, requests) => {
      const query = print(selection, ways);
      const document = parse(query);
      for (const variables of requests) {
        expect(analyze({ schema, document, variables })).toEqual(
          analyze({ schema, document: parse(query), variables }),
        );
      }
    }),
    { ...RUNS, numRuns: RUNS.numRuns / 3 },
  );
});
