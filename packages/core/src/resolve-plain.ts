import { defaultFieldResolver, type GraphQLResolveInfo } from 'graphql';
import { now } from './clock.ts';
import { watchForFailure } from './dropped-items.ts';
import { reportError } from './errors.ts';
import { FieldCall } from './field-call.ts';
import { isThenable } from '@sluice/executor';
import { resolveField, runCall } from './resolve-field.ts';
import type { Scope } from './scope.ts';
import type { FieldSite, Resolver } from './site.ts';

export function readProperty(source: unknown, name: string): unknown {
  return (typeof source === 'object' && source !== null) || typeof source === 'function'
    ? (source as Record<string, unknown>)[name]
    : undefined;
}

export function isInert(value: unknown): boolean {
  return value === null || (typeof value !== 'object' && typeof value !== 'function');
}

/** Stands in for a getter that threw, so that it is not read a second time. */
export function rethrow(error: unknown): () => never {
  return () => {
    throw error;
  };
}

/** Resolves a field that has no resolver. */
export function resolvePlain(
  scope: Scope,
  site: FieldSite,
  source: unknown,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
): unknown {
  const { fieldResolver, pipeline } = scope.run!;
  if (fieldResolver !== undefined || pipeline.handlersOf(site) !== undefined) {
    const resolve = fieldResolver ?? defaultFieldResolver;
    return resolveField(scope, site, resolve, source, args, context, info);
  }
  const startedAt = scope.plainListeners === undefined ? 0 : now();
  let property: unknown;
  try {
    property = readProperty(source, info.fieldName);
  } catch (error) {
    property = rethrow(error);
  }
  return resolveRead(scope, site, property, startedAt, source, args, context, info);
}

/** Goes on from a property that has been read. Only one with work left in it becomes a call. */
export function resolveRead(
  scope: Scope,
  site: FieldSite,
  property: unknown,
  startedAt: number,
  source: unknown,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
): unknown {
  const { loading, plainListeners } = scope;
  if (!isFinal(scope, property, site.listDepth)) {
    scope.hasPlainWork = true;
    const resolve = resolverOf(property);
    const call = new FieldCall(scope, site, undefined, resolve, source, args, context, info);
    return runCall(call, startedAt, typeof property === 'function');
  }
  watchForFailure(scope, site, info, property);
  const passed = site.loadsAhead ? loading?.claim(site, source, info) : undefined;
  if (plainListeners !== undefined) {
    // Dated to when it was read ahead, so that it still starts before the fields below it.
    const from = passed?.requestedAt ?? startedAt;
    const to = passed?.requestedAt ?? now();
    for (const { observer, onError } of plainListeners) {
      try {
        observer.plainField!(site, info, from, to);
      } catch (error) {
        reportError(onError, error);
      }
    }
  }
  if (site.isLeaf || property == null || passed || loading === undefined) return property;
  const delivered = loading.loadAhead(site, info, property, site.listDepth);
  if (delivered !== property) scope.hasPlainWork = true;
  return delivered;
}

/** Apart from its caller, which would otherwise allocate these closures' context for every field. */
function resolverOf(property: unknown): Resolver {
  if (typeof property !== 'function') return () => property;
  return (source, args, context, info) => property.call(source, args, context, info);
}

/** Whether a value, `depth` lists deep, holds nothing to call, await, force or rescue. */
export function isFinal(scope: Scope, value: unknown, depth: number): boolean {
  if (isInert(value)) return true;
  if (typeof value === 'function' || isThenable(value) || value instanceof Error) return false;
  if (scope.loading?.hasLazyClasses && scope.loading.isLazy(value as object)) return false;
  if (depth === 0) return true;
  if (!Array.isArray(value)) return false;
  for (const item of value) if (!isFinal(scope, item, depth - 1)) return false;
  return true;
}
