import { BlindSpot } from '@sluice/backend-calls';
import type { GraphQLSchema } from 'graphql';
import type { HarnessResult, Offence } from './types.ts';

const MANY_RESOLVERS = 100;
/** A list's resolver and those of two items: the least in which a check could have found an N+1. */
const ENOUGH_FOR_A_CHECK = 3;

/** By schema, as a suite may make a harness for each test. */
const bySchema = new WeakMap<GraphQLSchema, BlindSpot>();
const byOffences = new WeakMap<readonly Offence[], BlindSpot>();

export function noteRun(
  schema: GraphQLSchema,
  resolverCalls: number,
  { calls, offences }: Pick<HarnessResult, 'calls' | 'offences'>,
): void {
  const blindSpot = bySchema.get(schema) ?? new BlindSpot('The test harness');
  bySchema.set(schema, blindSpot);
  byOffences.set(offences, blindSpot);
  blindSpot.add(resolverCalls, calls.length > 0);
  blindSpot.tellAfter(MANY_RESOLVERS);
}

/** For when a test relies on a run's offences. */
export function warnIfBlind(offences: readonly Offence[]): void {
  byOffences.get(offences)?.tellAfter(ENOUGH_FOR_A_CHECK);
}
