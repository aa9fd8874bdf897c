import { describeValue } from '@sluice/core';
import { copy, getOwn, isRecord, setOwn, valueId, type Data } from '../json/values.ts';
import type { Plan } from './prepare-query.ts';

/** One caller's query and variables. */
export interface Load {
  /** Equal for loads that have the same answer. */
  readonly id: string;
  readonly plan: Plan;
  /** Those that the query declares, as they were at the call. */
  readonly variables: Data;
  /** The declaration and value of each of the plan's variables. */
  readonly variableIds: readonly string[];
}

export function createLoad(owner: string, plan: Plan, given: unknown): Load {
  if (given != null && !isRecord(given)) {
    throw new TypeError(`${owner}: variables must be an object, but got ${describeValue(given)}.`);
  }
  const variables: Data = {};
  let id = String(plan.id);
  const variableIds = plan.variables.map(({ name, declared }) => {
    const value = getOwn(given, name);
    const text = valueId(value);
    id += ` ${text}`;
    if (value !== undefined) setOwn(variables, name, copy(value));
    return `${declared} ${text}`;
  });
  return { id, plan, variables, variableIds };
}
