import { Executor } from '@sluice/executor';
import * as fc from 'fast-check';
import * as graphql from 'graphql';
import { createYoga } from 'graphql-yoga';
import { expect, test } from 'vitest';
import { isGraphql17 } from '../support/hosts.ts';
import { merge, payloadsOf } from '../support/incremental.ts';
import { catchingRejections } from '../support/rejections.ts';
import { seeded } from '../support/world.ts';
import { cases, generate } from './generated.ts';

const FORMATS = {
  2022: { host: 'yoga' },
  'v0.2': { host: 'yoga', incrementalSpec: 'v0.2' },
  ...(isGraphql17 && { 'graphql 17': { host: 'graphql-js incremental' } }),
};

function setUp(one) {
  const { schema, query, calls } = generate({ ...one, isIncremental: true });
  return { args: { schema, document: graphql.parse(query), variableValues: one.variables }, calls };
}

const undeclared = (schema) =>
  new graphql.GraphQLSchema({
    ...schema.toConfig(),
    directives: graphql.specifiedDirectives.filter(({ name }) => !/defer|stream/.test(name)),
  });

const without = (names, { document }) =>
  graphql.visit(document, {
    Directive: ({ name }) => (names.includes(name.value) ? null : undefined),
  });

async function runOurs({ host, incrementalSpec }, args) {
  const executor = new Executor({ compileAfter: 1 });
  const { result, rejections } = await catchingRejections(() =>
    payloadsOf(executor.execute({ ...args, incrementalSpec }, host)),
  );
  expect(rejections).toEqual([]);
  return result;
}

test.each(Object.keys(FORMATS))(
  'in the %s format a client ends with the plain result, and no field runs twice',
  { timeout: 600_000 },
  async (format) => {
    let incremental = 0;
    await fc.assert(
      fc.asyncProperty(cases, async (one) => {
        const { args, calls } = setUp({ ...one, faultEvery: 0 });
        const whole = await graphql.execute({
          ...args,
          schema: undeclared(args.schema),
          document: without(['defer', 'stream'], args),
        });
        const expected = calls.splice(0).toSorted();
        const payloads = await runOurs(FORMATS[format], args);
        expect(merge(payloads)).toEqual(JSON.parse(JSON.stringify(whole)));
        expect(calls.toSorted()).toEqual(expected);
        if (payloads.length > 1) incremental++;
      }),
      seeded(200),
    );
    expect(incremental).toBeGreaterThan(5);
  },
);

test.skipIf(isGraphql17)(
  'in the 2022 format each fragment has the data that Yoga 5 gives it',
  { timeout: 600_000 },
  async () => {
    const fragmentsIn = (payloads) =>
      payloads
        .flatMap(({ incremental = [] }) => incremental)
        .filter(({ label }) => label)
        .map(({ label, path, data }) => [`${label} ${path}`, data]);
    let seen = 0;
    await fc.assert(
      fc.asyncProperty(cases, async (one) => {
        const { args } = setUp({ ...one, faultEvery: 0 });
        // Yoga streams a list again for each fragment that selects it, and repeats a spread's fragments.
        args.document = without(['stream'], args);
        const spreads = graphql.print(args.document).match(/\.\.\.F\d+/g) ?? [];
        if (new Set(spreads).size < spreads.length) return;
        const { execute } = createYoga({ schema: args.schema, logging: false }).getEnveloped({});
        const expected = Object.fromEntries(fragmentsIn(await payloadsOf(execute(args))));
        expect(Object.fromEntries(fragmentsIn(await runOurs(FORMATS[2022], args)))).toEqual(
          expected,
        );
        seen += Object.keys(expected).length;
      }),
      seeded(200),
    );
    expect(seen).toBeGreaterThan(5);
  },
);

test.each(Object.keys(FORMATS))(
  'in the %s format failures leave the data that graphql 17 leaves, and no rejection unhandled',
  { timeout: 600_000 },
  async (format) => {
    let failed = 0;
    await fc.assert(
      fc.asyncProperty(cases, async (one) => {
        const { args } = setUp({ ...one, faultEvery: one.faultEvery || 30 });
        const { data, errors } = merge(await runOurs(FORMATS[format], args));
        if (errors) failed++;
        if (!isGraphql17) return;
        const stock = await catchingRejections(() =>
          payloadsOf(Reflect.get(graphql, 'experimentalExecuteIncrementally')(args)),
        );
        const expected = merge(stock.result);
        expect([data, Boolean(errors)]).toEqual([expected.data, Boolean(expected.errors)]);
      }),
      seeded(200),
    );
    expect(failed).toBeGreaterThan(5);
  },
);
