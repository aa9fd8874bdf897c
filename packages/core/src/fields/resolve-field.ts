import { read } from '@sluice/executor';
import { defaultFieldResolver, type GraphQLResolveInfo } from 'graphql';
import { now } from '../scope/clock.ts';
import type { FieldSite, Resolver } from '../scope/site.ts';
import { isFinal } from './call-resolver.ts';
import { Call } from './call.ts';
import { finishCall, runCall } from './run-call.ts';
import type { Runner } from './runner.ts';
import { needsShield, shieldList } from './shield-list.ts';

/** Resolves one field of one object. `own` is the field's resolver, if it has one. */
export function resolveField(
  runner: Runner,
  site: FieldSite,
  own: Resolver | undefined,
  source: unknown,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
): unknown {
  const handlers = runner.setup.pipeline.handlersOf(site);
  const resolve = own ?? runner.setup.fieldResolver ?? (handlers && defaultFieldResolver);
  if (resolve !== undefined) {
    return runCall(new Call(runner, site, handlers, resolve, source, args, context, info), 0);
  }
  const startedAt = runner.events.hearsPlainFields ? now() : 0;
  const property = read(source, info.fieldName);
  return resolveProperty(runner, site, property, startedAt, source, args, context, info);
}

/** Goes on from a property that has been read. Only one with work left in it becomes a call. */
export function resolveProperty(
  runner: Runner,
  site: FieldSite,
  property: unknown,
  startedAt: number,
  source: unknown,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
): unknown {
  if (isFinal(runner, property, site.listDepth)) {
    if (startedAt !== 0) {
      runner.events.emitPlainField(site, info.path, startedAt, now(), info.variableValues);
    }
    return needsShield(runner, site) ? shieldList(runner, property, site.listDepth) : property;
  }
  runner.hasPlainWork = true;
  const call = new Call(runner, site, undefined, resolverOf(property), source, args, context, info);
  if (typeof property === 'function') return runCall(call, startedAt);
  call.start(startedAt);
  return finishCall(call);
}

/** Apart from its caller, which would otherwise allocate these closures' context for every field. */
function resolverOf(property: unknown): Resolver {
  if (typeof property !== 'function') return () => property;
  return (source, args, context, info) => property.call(source, args, context, info);
}
