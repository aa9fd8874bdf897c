import { assertOptions, describeValue, didYouMean, is, isThenable } from '@sluice/core';
import type { GraphQLNamedType } from 'graphql';
import { differences, KNOWN_OFFENCES, type KnownOffences } from './known-offences.ts';
import { fieldsOf, lacking } from './missing-fields.ts';
import { offencesOf } from './offences.ts';
import type { HarnessResult, Offence } from './types.ts';

interface BatchedOptions {
  /** How many fields offend, which fields do, or each one's count. Default none. */
  knownOffences?: KnownOffences;
}

interface CoverOptions {
  /** The names of fields that may be missing. */
  except?: readonly string[];
}

/** What `expect.extend(matchers)` adds to an assertion. */
export interface HarnessMatchers<Result = unknown> {
  /** For what `execute` or `findNPlusOne` gave. Fails on more offences than are known, and on fewer. */
  toBeBatched(options?: BatchedOptions): Result;
  /** For an object of a response, or a list of them. Fails if a field of `type` is missing. */
  toCoverAllFields(type: GraphQLNamedType | null | undefined, options?: CoverOptions): Result;
}

// For @types/jest, and for Vitest up to 4.
declare global {
  namespace jest {
    interface Matchers<R> extends HarnessMatchers<R> {}
  }
}

// A built declaration file may add to a module that is not installed. Only a source file may not.
// @ts-ignore For @jest/globals.
declare module 'expect' {
  interface Matchers<R> extends HarnessMatchers<R> {}
}

// @ts-ignore For Vitest 5. It has no type parameters, as they differ between versions.
declare module 'vitest' {
  interface Matchers extends HarnessMatchers<void> {}
}

interface Verdict {
  pass: boolean;
  message(): string;
}

function toBeBatched(received: unknown, options: BatchedOptions = {}): Verdict | Promise<Verdict> {
  assertOptions('toBeBatched', options, { knownOffences: KNOWN_OFFENCES });
  if (isThenable(received)) {
    return Promise.resolve(received).then((arrived) => toBeBatched(arrived, options));
  }
  const lines = differences(offencesIn(received), options.knownOffences ?? 0);
  return lines.length === 0
    ? verdict(true, 'Expected the operation not to be batched, but it has no unknown offence.')
    : verdict(false, ['Expected the operation to be batched.', ...lines].join('\n  '));
}

function offencesIn(received: unknown): readonly Offence[] {
  if (Array.isArray(received) && received.every((item) => Array.isArray(item?.loaders))) {
    return received;
  }
  const result = received as HarnessResult | undefined;
  if (Array.isArray(result?.offences)) return offencesOf('toBeBatched', result);
  throw new TypeError(
    `toBeBatched takes what a harness's execute or findNPlusOne gave, but got ${describeValue(received)}.`,
  );
}

function toCoverAllFields(
  received: unknown,
  type: GraphQLNamedType | null | undefined,
  options: CoverOptions = {},
): Verdict {
  const owner = 'toCoverAllFields';
  const fields = fieldsOf(owner, type);
  assertOptions(owner, options, { except: is.array });
  const { except = [] } = options;
  for (const name of except) {
    if (fields.includes(name)) continue;
    const hint = didYouMean(`${name}`, fields);
    throw new TypeError(
      `${owner}: "except" has "${name}", which is no field of ${type!.name}.${hint}`,
    );
  }
  const missing = lacking(owner, fields, received).filter((name) => !except.includes(name));
  return missing.length === 0
    ? verdict(true, `Expected a field of ${type!.name} to be missing, but all are covered.`)
    : verdict(
        false,
        `Expected every field of ${type!.name}, but these are missing: ${missing.join(', ')}. Select them, or list them in "except".`,
      );
}

function verdict(pass: boolean, text: string): Verdict {
  return { pass, message: () => text };
}

/** For `expect.extend` in Vitest or Jest. */
export const matchers = { toBeBatched, toCoverAllFields };
