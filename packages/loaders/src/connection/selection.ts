import { collectFields } from '@sluice/core';
import type { GraphQLResolveInfo, SelectionNode } from 'graphql';

export type Needs = 'rows' | 'count' | 'both' | 'rows, and the count later';

const isNotDeferred = (node: SelectionNode): boolean =>
  !node.directives?.some(({ name }) => name.value === 'defer');

/** What a connection has to fetch. A field of the user's own on its type may read the rows. */
export function selectedBy(info: GraphQLResolveInfo): Needs {
  const namesIn = (keeps?: typeof isNotDeferred): string[] =>
    Array.from(
      collectFields(info, undefined, info.fieldNodes, keeps).fields.values(),
      ([node]) => node.name.value,
    );
  const names = namesIn();
  if (!names.includes('totalCount')) return 'rows';
  if (names.every((name) => name === 'totalCount' || name === '__typename')) return 'count';
  return namesIn(isNotDeferred).includes('totalCount') ? 'both' : 'rows, and the count later';
}
