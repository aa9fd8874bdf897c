import { isObjectLike, read } from '@sluice/executor';
import { defaultFieldResolver, type GraphQLResolveInfo } from 'graphql';
import { Call } from '../fields/call.ts';
import { openSource } from '../fields/open-source.ts';
import { finishCall, resolverOf, runCall } from '../fields/run-call.ts';
import type { RunningOperation } from '../fields/running-operation.ts';
import { isFinal } from '../fields/unfold.ts';
import { now } from '../scope/clock.ts';
import { currentFrame, type Frame } from '../scope/frame.ts';
import { markWrapper, siteAt, type FieldSite, type Resolver } from '../scope/site.ts';
import { boundLists } from './bound-lists.ts';
import { findOperation, findUntracked } from './find-operation.ts';
import { follow } from './follow.ts';
import { needsShield, shieldList } from './shield-list.ts';
import { stockOf, type StockExecution } from './stock-execution.ts';

/** What goes in `field.resolve`. It serves every server, as it finds the operation when called. */
export function wrapResolver(site: FieldSite, own: Resolver | undefined): Resolver {
  return markWrapper((source, args, context, info) => {
    const frame = currentFrame();
    const scope = findOperation(frame, context, info) ?? findUntracked(context, info);
    const resolve = own ?? scope?.fieldResolver ?? defaultFieldResolver;
    if (scope === undefined || isInside(frame, info)) return resolve(source, args, context, info);
    const excess = scope.quota?.error;
    // The result is lost, so nothing more is written or listed.
    if (excess !== undefined && info.path.prev === undefined) throw excess;
    if (excess !== undefined && site.listDepth > 0) return [];
    const stock = stockOf(scope);
    const isCounted = site.listDepth === 0 || scope.isBreadthFirst || stock.calling === info.path;
    if (!scope.isTracked) stock.calling = info.path;
    const value = scope.isTracked
      ? resolveField(stock, site, own, source, args, context, info)
      : resolve(source, args, context, info);
    return isCounted ? value : boundLists(stock, value, site.listDepth, info);
  }, own);
}

/** What goes in `field.subscribe`. */
export function wrapSubscriber(site: FieldSite, own: Resolver | undefined): Resolver {
  return markWrapper((source, args, context, info) => {
    const frame = currentFrame();
    const scope = findOperation(frame, context, info);
    const open = own ?? scope?.args?.subscribeFieldResolver ?? defaultFieldResolver;
    if (scope === undefined || isInside(frame, info)) return open(source, args, context, info);
    return openSource(new Call(scope, site, undefined, open, source, args, context, info));
  }, own);
}

/** Middleware may wrap our wrapper, and we then wrap the middleware. */
function isInside(frame: Frame | undefined, { path, variableValues }: GraphQLResolveInfo): boolean {
  if (frame?.kind !== 'field') return false;
  const outer = frame.info;
  if (outer.path === path) return true;
  return (
    outer.path.prev === path.prev &&
    outer.path.key === path.key &&
    outer.variableValues === variableValues
  );
}

/** The operation's `fieldResolver` when a plugin or the user's own resolver must see every field. */
export const watchingResolver: Resolver = markWrapper((source, args, context, info) => {
  const frame = currentFrame();
  const scope = findOperation(frame, context, info);
  if (scope !== undefined && !isInside(frame, info)) {
    return resolveField(stockOf(scope), siteAt(info), undefined, source, args, context, info);
  }
  // A plugin's own `fieldResolver` may be calling the one that it replaced.
  return (scope?.args?.fieldResolver ?? defaultFieldResolver)(source, args, context, info);
}, undefined);

/** The operation's `fieldResolver` otherwise: a plain leaf costs one read and no lookup. */
export const quickResolver: Resolver = markWrapper((source, args, context, info) => {
  const property = read(source, info.fieldName);
  if (!isObjectLike(property)) return property;
  const frame = currentFrame();
  const scope = findOperation(frame, context, info);
  if (scope !== undefined && !isInside(frame, info)) {
    return resolveProperty(stockOf(scope), siteAt(info), property, 0, source, args, context, info);
  }
  return typeof property === 'function' ? property.call(source, args, context, info) : property;
}, undefined);

function resolveField(
  stock: StockExecution,
  site: FieldSite,
  own: Resolver | undefined,
  source: unknown,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
): unknown {
  const { scope } = stock;
  const handlers = scope.pipeline.handlersOf(site);
  const resolve = own ?? scope.fieldResolver ?? (handlers && defaultFieldResolver);
  if (resolve !== undefined) {
    checkTime(scope);
    const call = new Call(scope, site, handlers, resolve, source, args, context, info).begin();
    return follow(stock, call, runCall(call, stock));
  }
  const startedAt = scope.events.hearsPlainFields ? now() : 0;
  const property = read(source, info.fieldName);
  return resolveProperty(stock, site, property, startedAt, source, args, context, info);
}

/** A property becomes a call only if there is work left in it: a method, a promise, an error. */
function resolveProperty(
  stock: StockExecution,
  site: FieldSite,
  property: unknown,
  startedAt: number,
  source: unknown,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
): unknown {
  const { scope } = stock;
  if (isFinal(scope, property, site.listDepth)) {
    if (startedAt !== 0) {
      scope.events.emitPlainField(site, info.path, startedAt, now(), info.variableValues);
    }
    return needsShield(stock, site) ? shieldList(stock, property, site.listDepth) : property;
  }
  const isMethod = typeof property === 'function';
  if (isMethod) checkTime(scope);
  const call = new Call(scope, site, undefined, resolverOf(property), source, args, context, info);
  return follow(stock, call, (isMethod ? runCall : finishCall)(call.begin(startedAt), stock));
}

function checkTime(scope: RunningOperation): void {
  if (scope.isAbandoned) throw scope.signal.reason;
  scope.deadline?.hasPassed();
}
