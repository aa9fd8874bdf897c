import {
  getDirectiveValues,
  getNullableType,
  isListType,
  isNonNullType,
  isObjectType,
  type FieldNode,
  type GraphQLResolveInfo,
  type GraphQLType,
  type SelectionNode,
} from 'graphql';
import { collectFields, hasDirective } from '@sluice/executor';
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
  private readonly failedAt = new Map<string, number>();

  /** `path` is the field's, or that of one of its items. It is only read once the deadline passes. */
  noteFailure(info: GraphQLResolveInfo, path: Path): void {
    if (this.failures.length < MAX_FAILURES) this.failures.push({ info, path });
  }

  includes(path: Path): boolean {
    for (const failure of this.failures.splice(0)) this.spread(failure.info, failure.path);
    for (let step: Path | undefined = path; step; step = step.prev) {
      if (typeof step.key !== 'number') continue;
      if (step.key < (this.failedAt.get(idOf(step.prev)) ?? 0)) return true;
    }
    return false;
  }

  private spread(info: GraphQLResolveInfo, path: Path): void {
    if (hasDirective(info.operation, 'experimental_disableErrorPropagation')) return;
    let place = placeOf(info, path);
    for (; place && isNonNullType(place.type) && !place.comesLater; place = place.above) {
      const { prev, key } = place.path;
      if (typeof key === 'number') this.failedAt.set(idOf(prev), key);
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
  } else if (site.listDepth > 0 && site.returnType.includes('!]')) {
    watchItems(scope, info, info.path, value, site.listDepth);
  }
}

function watchItems(
  scope: Scope,
  info: GraphQLResolveInfo,
  prev: Path,
  list: unknown,
  depth: number,
): void {
  if (depth === 0 || !Array.isArray(list)) return;
  let hasFailed = false;
  for (let key = 0; key < list.length; key++) {
    if (!isFailure(list[key])) {
      if (depth > 1) watchItems(scope, info, itemPath(prev, key), list[key], depth - 1);
    } else if (!hasFailed) {
      hasFailed = true;
      (scope.dropped ??= new DroppedItems()).noteFailure(info, itemPath(prev, key));
    }
  }
}

function itemPath(prev: Path, key: number): Path {
  return { prev, key, typename: undefined };
}

function isFailure(value: unknown): boolean {
  return value == null || value instanceof Error;
}

function idOf(path: Path | undefined): string {
  return path === undefined ? '' : `${idOf(path.prev)}.${path.key}`;
}

interface Place {
  readonly above: Place | undefined;
  readonly path: Path;
  readonly type: GraphQLType;
  readonly nodes: readonly FieldNode[];
  /** Those of the nodes that are delivered in this place's own payload. */
  readonly eager: readonly FieldNode[];
  /** Whether it is deferred or streamed, so that its failure spreads no further. */
  readonly comesLater: boolean;
}

function placeOf(info: GraphQLResolveInfo, path: Path): Place | undefined {
  const { prev, key, typename } = path;
  const above = prev && placeOf(info, prev);
  if (prev && !above) return undefined;
  if (typeof key === 'number') {
    const list = getNullableType(above!.type);
    if (!isListType(list)) return undefined;
    const stream = typeof prev!.key === 'string' && activeOn(info, above!.nodes[0], 'stream');
    const comesLater = stream && key >= Number(stream.initialCount);
    return { ...above!, above, path, type: list.ofType, comesLater };
  }
  const parent = info.schema.getType(typename ?? '');
  if (!isObjectType(parent)) return undefined;
  const root = [info.operation];
  const nodes = collectFields(info, parent, above?.nodes ?? root).fields.get(key);
  const field = nodes && parent.getFields()[nodes[0].name.value];
  if (field === undefined) return undefined;
  const isEager = (node: SelectionNode): boolean => !activeOn(info, node, 'defer');
  const eager = collectFields(info, parent, above?.eager ?? root, isEager).fields.get(key);
  return {
    above,
    path,
    type: field.type,
    nodes: nodes!,
    eager: eager ?? nodes!,
    comesLater: !eager,
  };
}

/** The arguments of `@defer` or `@stream`, unless it is absent or switched off. */
function activeOn(
  info: GraphQLResolveInfo,
  node: SelectionNode,
  name: string,
): Record<string, unknown> | false {
  const directive = info.schema.getDirective(name);
  const args = directive && getDirectiveValues(directive, node, info.variableValues);
  return args && args.if !== false ? args : false;
}
