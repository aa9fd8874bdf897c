import { getOwn, holdsBigint } from '../json/values.ts';
import type { Load } from '../query/load.ts';
import { fillTemplate } from '../query/rename-variables.ts';

/** The loads that can share a request, and alone each that cannot or is sure to be rejected. */
export function groupLoads(loads: readonly Load[]): Load[][] {
  const groups = new Map<string | Load, Load[]>();
  for (const load of loads) {
    const { prepared, variables } = load;
    const merges =
      prepared.keyedFields !== undefined &&
      prepared.variables.every(
        ({ name, required }) => !required || getOwn(variables, name) != null,
      );
    const group = merges ? groupOf(load) : load;
    if (!groups.has(group)) groups.set(group, []);
    groups.get(group)!.push(load);
  }
  return [...groups.values()];
}

/** Most executors cannot send a bigint, and would fail the whole request for it. */
function groupOf(load: Load): string {
  const directives = fillTemplate(load.prepared.directives, (name) => variableIdOf(load, name));
  return holdsBigint(load.variables) ? `bigint ${directives}` : directives;
}

function variableIdOf({ prepared, variableIds }: Load, name: string): string {
  return variableIds[prepared.variables.findIndex((variable) => variable.name === name)];
}
