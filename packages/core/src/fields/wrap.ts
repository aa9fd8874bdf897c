import { isObjectLike, read } from '@sluice/executor';
import { defaultFieldResolver, type GraphQLResolveInfo } from 'graphql';
import { ITEM_QUOTA } from '../extension/services.ts';
import { currentFrame, type Frame } from '../scope/frame.ts';
import { markWrapper, siteAt, unwrap, type FieldSite, type Resolver } from '../scope/site.ts';
import { listBoundOf } from './bound-lists.ts';
import { findRunner } from './find-runner.ts';
import { openSource } from './open-source.ts';
import { resolveField, resolveProperty } from './resolve-field.ts';
import { findUntracked } from './untracked.ts';

/** Puts the one wrapper on a field. It serves every server, as it finds the scope when called. */
export function wrapField(site: FieldSite): void {
  if (site.wrapper !== undefined) return;
  const { resolve } = site;
  const wrapper: Resolver = (source, args, context, info) => {
    const frame = currentFrame();
    const runner = findRunner(frame, context, info) ?? findUntracked(context, info);
    if (runner === undefined || isInside(frame, info)) {
      const inner = resolve ?? runner?.setup.fieldResolver ?? defaultFieldResolver;
      return inner(source, args, context, info);
    }
    const excess = runner.scope.get(ITEM_QUOTA)?.error;
    // The result is lost, so nothing more is written or listed.
    if (excess !== undefined && info.path.prev === undefined) throw excess;
    if (excess !== undefined && site.listDepth > 0) return [];
    const value = runner.setup.isTracked
      ? resolveField(runner, site, resolve, source, args, context, info)
      : (resolve ?? runner.setup.fieldResolver ?? defaultFieldResolver)(
          source,
          args,
          context,
          info,
        );
    const bound = site.listDepth === 0 || runner.countsOwnLists ? undefined : listBoundOf(runner);
    return bound === undefined ? value : bound.pass(value, site.listDepth, info);
  };
  site.field.resolve = site.wrapper = markWrapper(wrapper, resolve);
}

const openers = new WeakMap<FieldSite, Resolver>();

export function wrapSubscribe(site: FieldSite): void {
  if (openers.has(site) && openers.get(site) === site.field.subscribe) return;
  const subscribe = unwrap(site.field.subscribe);
  const wrapper: Resolver = (source, args, context, info) => {
    const frame = currentFrame();
    const runner = findRunner(frame, context, info);
    const open =
      subscribe ?? runner?.scope.run!.args?.subscribeFieldResolver ?? defaultFieldResolver;
    if (runner === undefined || isInside(frame, info)) return open(source, args, context, info);
    return openSource(runner, site, open, source, args, context, info);
  };
  site.field.subscribe = markWrapper(wrapper, subscribe);
  openers.set(site, wrapper);
}

/** Another library may wrap our wrapper and then clone the schema, so that we wrap twice. */
function isInside(frame: Frame | undefined, info: GraphQLResolveInfo): boolean {
  return frame?.kind === 'field' && frame.info.path === info.path;
}

/** The operation's `fieldResolver` when a plugin or the user's own resolver must see every field. */
export const watchingResolver: Resolver = markWrapper((source, args, context, info) => {
  const frame = currentFrame();
  const runner = findRunner(frame, context, info);
  if (runner !== undefined && !isInside(frame, info)) {
    return resolveField(runner, siteAt(info), undefined, source, args, context, info);
  }
  // A plugin's own `fieldResolver` may be calling the one that it replaced.
  const inner = runner?.scope.run!.args?.fieldResolver ?? defaultFieldResolver;
  return inner(source, args, context, info);
}, undefined);

/** The operation's `fieldResolver` otherwise: a plain leaf costs one read and no lookup. */
export const quickResolver: Resolver = markWrapper((source, args, context, info) => {
  const property = read(source, info.fieldName);
  if (!isObjectLike(property)) return property;
  const frame = currentFrame();
  const runner = findRunner(frame, context, info);
  if (runner !== undefined && !isInside(frame, info)) {
    return resolveProperty(runner, siteAt(info), property, 0, source, args, context, info);
  }
  return typeof property === 'function' ? property.call(source, args, context, info) : property;
}, undefined);
