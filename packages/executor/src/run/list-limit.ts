import type { FieldNode, GraphQLResolveInfo } from 'graphql';

/** Bounds the list items of one response. Those of introspection are not counted. */
export interface ListLimit {
  /** Asked before `count` more items of the field with those nodes are completed. */
  admits(count: number, nodes: readonly FieldNode[]): boolean;
  /** The error of a list that was refused. With none, `data` is null and nothing more runs. */
  errorFor(info: GraphQLResolveInfo): Error | undefined;
}

/**
 * How many lists may be on their way at once under a limit. Their items cannot be counted yet, and
 * each costs a kilobyte or two, so a cyclic query would run out of memory just below its limit.
 */
export const MAX_PENDING_LISTS = 2 ** 17;
