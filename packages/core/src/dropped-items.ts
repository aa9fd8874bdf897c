import {
  getNullableType,
  isListType,
  isNonNullType,
  isObjectType,
  type FieldNode,
  type GraphQLResolveInfo,
  type GraphQLType,
} from 'graphql';
import { collectFields, hasDirective } from './collect-fields.ts';
import type { Path } from './field-call.ts';
import type { Scope } from './scope.ts';
import type { FieldSite } from './site.ts';

const MAX_FAILURES = 10_000;

/**
 * When an item of a non-null list fails at once, graphql 16 and Yoga drop the promises of the items
 * before it. A deadline that rejected those would crash the process with an unhandled rejection.
 * Nobody waits for them, so they are left pending.
 */
export class DroppedItems {
  private readonly failures: { info: GraphQLResolveInfo; path: Path }[] = [];
  /** For the path of each list that has failed, the index of the item that failed it. */
  private readonly failedAt = new Map<Path | undefined, number>();

  /** `path` is the field's, or that of one of its items. It is only read once the deadline passes. */
  noteFailure(info: GraphQLResolveInfo, path: Path): void {
    if (this.failures.length < MAX_FAILURES) this.failures.push({ info, path });
  }

  includes(path: Path): boolean {
    for (const failure of this.failures.splice(0)) this.spread(failure.info, failure.path);
    for (let step: Path | undefined = path; step; step = step.prev) {
      if (typeof step.key === 'number' && step.key < (this.failedAt.get(step.prev) ?? 0)) {
        return true;
      }
    }
    return false;
  }

  private spread(info: GraphQLResolveInfo, path: Path): void {
    for (let step: Path | undefined = path; step; step = step.prev) {
      if (!isNonNullType(placeOf(info, step)?.type)) return;
      if (typeof step.key === 'number') this.failedAt.set(step.prev, step.key);
    }
  }
}

/** Notes a value that will fail its field or its list. Anything thrown counts as `null`. */
export function watchForFailure(
  scope: Scope,
  site: FieldSite,
  info: GraphQLResolveInfo,
  value: unknown,
): void {
  if (scope.deadline === undefined) return;
  if (isFailure(value)) {
    if (site.nonNull) (scope.dropped ??= new DroppedItems()).noteFailure(info, info.path);
  } else if (!site.isLeaf && site.listDepth > 0 && Array.isArray(value)) {
    const key = value.findIndex(isFailure);
    if (key < 0) return;
    const path = { prev: info.path, key, typename: undefined };
    (scope.dropped ??= new DroppedItems()).noteFailure(info, path);
  }
}

function isFailure(value: unknown): boolean {
  return value == null || value instanceof Error;
}

interface Place {
  readonly nodes: readonly FieldNode[];
  readonly type: GraphQLType;
}

/** Nothing where `@defer` or `@stream` may keep a failure from spreading. */
function placeOf(info: GraphQLResolveInfo, { prev, key, typename }: Path): Place | undefined {
  const above = prev && placeOf(info, prev);
  if (prev && !above) return undefined;
  if (typeof key === 'number') {
    const list = getNullableType(above!.type);
    return isListType(list) ? { nodes: above!.nodes, type: list.ofType } : undefined;
  }
  const parent = info.schema.getType(typename ?? '');
  if (!isObjectType(parent)) return undefined;
  const { fields, deferred } = collectFields(info, parent, above?.nodes ?? [info.operation]);
  const nodes = fields.get(key);
  if (!nodes || deferred || nodes.some((node) => hasDirective(node, 'stream'))) return undefined;
  const field = parent.getFields()[nodes[0].name.value];
  return field && { nodes, type: field.type };
}
