import { describeValue } from '@sluice/core';
import { copy, getOwn, isRecord, setOwn, valueId, type Data } from '../json/values.ts';
import type { PreparedQuery } from './prepare-query.ts';

/** One caller's query and variables. */
export interface Load {
  /** Equal for loads that have the same answer. */
  readonly id: string;
  readonly prepared: PreparedQuery;
  /** Those that the query declares, as they were at the call. */
  readonly variables: Data;
  /** The declaration and value of each of the query's variables. */
  readonly variableIds: readonly string[];
}

export function createLoad(owner: string, prepared: PreparedQuery, given: unknown): Load {
  if (given != null && !isRecord(given)) {
    throw new TypeError(`${owner}: variables must be an object, but got ${describeValue(given)}.`);
  }
  const variables: Data = {};
  let id = String(prepared.id);
  const variableIds = prepared.variables.map(({ name, declared }) => {
    const value = getOwn(given, name);
    const text = valueId(value);
    id += ` ${text}`;
    if (value !== undefined) setOwn(variables, name, copy(value));
    return `${declared} ${text}`;
  });
  return { id, prepared, variables, variableIds };
}
