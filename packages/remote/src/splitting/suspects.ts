import type { MergedQuery } from '../merging/merge-queries.ts';
import type { Load } from '../query/load.ts';
import type { ReplyError } from '../sending/reply.ts';
import type { Unanswered } from '../sending/retry-in-groups.ts';

/**
 * Guesses which loads made a request invalid from the names that its errors quote, since locations
 * refer to the executor's own printing. A wrong guess costs requests, never a wrong result.
 */
export function suspectsOf(merged: MergedQuery, errors: readonly ReplyError[]): Unanswered<Load> {
  const loads = merged.root.callers.map(({ load }) => load);
  const usersOf = indexNames(loads, merged);
  const suspects = new Set<Load>();
  for (const message of new Set(errors.map((error) => error.message))) {
    const quoted = message.split('Did you mean')[0].match(/\$\w+|(?<=["'`@])\w+(?=["'`])/g) ?? [];
    // The name of a type may be in a query that has nothing to do with it.
    const names = quoted.filter((name) => !message.includes(`on type "${name}"`));
    const variable = names.find((name) => name.startsWith('$'));
    const [rarest = loads] = (variable ? [variable] : names)
      .map((name) => usersOf.get(name))
      .filter((users) => users !== undefined)
      .toSorted((a, b) => a.length - b.length);
    for (const load of rarest) suspects.add(load);
  }
  return { bystanders: loads.filter((load) => !suspects.has(load)), suspects: [...suspects] };
}

function indexNames(loads: readonly Load[], { variableNames }: MergedQuery): Map<string, Load[]> {
  const usersOf = new Map<string, Load[]>();
  loads.forEach((load, index) => {
    const variables = Array.from(variableNames[index].values(), (name) => `$${name}`);
    for (const name of [...load.prepared.names, ...variables]) {
      if (!usersOf.has(name)) usersOf.set(name, []);
      usersOf.get(name)!.push(load);
    }
  });
  return usersOf;
}
