import { describeValue } from '@sluice/core';
import { copy, getOwn, holdsBigint, isRecord, setOwn, valueId } from './json.ts';
import type { Plan } from './plan.ts';
import { fill } from './rename.ts';
import type { Data } from './types.ts';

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

/** The loads that can share a request, and alone each that cannot or is sure to be rejected. */
export function groupLoads(loads: readonly Load[]): Load[][] {
  const groups = new Map<string | Load, Load[]>();
  for (const load of loads) {
    const { plan, variables } = load;
    const merges =
      plan.slots !== undefined &&
      plan.variables.every(({ name, required }) => !required || getOwn(variables, name) != null);
    const group = merges ? groupOf(load) : load;
    if (!groups.has(group)) groups.set(group, []);
    groups.get(group)!.push(load);
  }
  return [...groups.values()];
}

/** Most executors cannot send a bigint, and would fail the whole request for it. */
function groupOf(load: Load): string {
  const directives = fill(load.plan.directives, (name) => variableIdOf(load, name));
  return holdsBigint(load.variables) ? `bigint ${directives}` : directives;
}

function variableIdOf({ plan, variableIds }: Load, name: string): string {
  return variableIds[plan.variables.findIndex((variable) => variable.name === name)];
}
