import { defaultFieldResolver, GraphQLNonNull, type GraphQLResolveInfo } from 'graphql';
import { frames, type Frame } from './frame.ts';
import { findGuarded } from './guarded-scopes.ts';
import { openSource } from './open-source.ts';
import { resolveField } from './resolve-field.ts';
import { isInert, readProperty, resolvePlain, resolveRead, rethrow } from './resolve-plain.ts';
import type { Run, Scope } from './scope.ts';
import { isWrapper, markWrapper, siteOf, unwrap, type FieldSite, type Resolver } from './site.ts';

/** Puts the one wrapper on a field. It serves every server, as it finds the scope when called. */
export function wrapField(site: FieldSite): void {
  if (site.wrapper !== undefined) return;
  const { resolve } = site;
  const wrapper: Resolver = (source, args, context, info) => {
    const frame = frames.getStore();
    const run = frame?.scope.run;
    const lost = lostScope(run, context, info);
    if (lost !== undefined) return frames.run(lost, wrapper, source, args, context, info);
    if (frame === undefined || run === undefined) {
      return (resolve ?? defaultFieldResolver)(source, args, context, info);
    }
    if (isInside(frame, info)) {
      return (resolve ?? run.fieldResolver ?? defaultFieldResolver)(source, args, context, info);
    }
    if (frame.kind === 'event') frame.begin();
    return resolve === undefined
      ? resolvePlain(frame.scope, site, source, args, context, info)
      : resolveField(frame.scope, site, resolve, source, args, context, info);
  };
  site.field.resolve = site.wrapper = markWrapper(wrapper, resolve);
}

const openers = new WeakMap<FieldSite, Resolver>();

export function wrapSubscribe(site: FieldSite): void {
  if (openers.has(site) && openers.get(site) === site.field.subscribe) return;
  const subscribe = unwrap(site.field.subscribe);
  const wrapper: Resolver = (source, args, context, info) => {
    const frame = frames.getStore();
    const run = frame?.scope.run;
    const lost = lostScope(run, context, info);
    if (lost !== undefined) return frames.run(lost, wrapper, source, args, context, info);
    const open = subscribe ?? run?.args?.subscribeFieldResolver ?? defaultFieldResolver;
    if (run === undefined || isInside(frame!, info)) return open(source, args, context, info);
    return openSource(frame!.scope, site, open, source, args, context, info);
  };
  site.field.subscribe = markWrapper(wrapper, subscribe);
  openers.set(site, wrapper);
}

function lostScope(
  run: Run | undefined,
  context: unknown,
  info: GraphQLResolveInfo,
): Scope | undefined {
  return run && run.operation.context === context ? undefined : findGuarded(context, info);
}

/** Another library may wrap our wrapper and then clone the schema, so that we wrap twice. */
function isInside(frame: Frame, info: GraphQLResolveInfo): boolean {
  return frame.kind === 'field' && frame.info.path === info.path;
}

function siteFor(info: GraphQLResolveInfo): FieldSite {
  return siteOf(info.parentType, info.parentType.getFields()[info.fieldName]);
}

/** The operation's `fieldResolver` when a plugin or the user's own resolver must see every field. */
export const watchingResolver: Resolver = markWrapper((source, args, context, info) => {
  const frame = frames.getStore();
  const run = frame?.scope.run;
  if (run === undefined) return defaultFieldResolver(source, args, context, info);
  if (isInside(frame!, info)) {
    // A plugin's own `fieldResolver` is calling the one that it replaced.
    return (run.args?.fieldResolver ?? defaultFieldResolver)(source, args, context, info);
  }
  return resolvePlain(frame!.scope, siteFor(info), source, args, context, info);
}, undefined);

/** The operation's `fieldResolver` otherwise: a plain leaf costs one read and no lookup. */
export const quickResolver: Resolver = markWrapper((source, args, context, info) => {
  let property: unknown;
  try {
    property = readProperty(source, info.fieldName);
    const fails = property == null && info.returnType instanceof GraphQLNonNull;
    if (isInert(property) && !fails) return property;
  } catch (error) {
    property = rethrow(error);
  }
  const frame = frames.getStore();
  if (frame?.scope.run === undefined || isInside(frame, info)) {
    return typeof property === 'function' ? property.call(source, args, context, info) : property;
  }
  return resolveRead(frame.scope, siteFor(info), property, 0, source, args, context, info);
}, undefined);

export function isCustomResolver(resolver: Resolver | null | undefined): resolver is Resolver {
  return resolver != null && resolver !== defaultFieldResolver && !isWrapper(resolver);
}
