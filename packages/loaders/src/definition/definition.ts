import type { GraphQLResolveInfo } from 'graphql';
import { keyId, type KeyId } from './key-id.ts';
import type { Fetch } from './types.ts';

/** A loader's options with their defaults filled in. */
export interface Definition {
  readonly name: string;
  readonly fetch: Fetch<unknown, unknown, unknown, unknown>;
  readonly key: ((row: unknown) => unknown) | undefined;
  readonly groupBy: ((row: unknown) => unknown) | undefined;
  readonly missing: 'error' | ((key: unknown) => unknown) | undefined;
  readonly cacheKey: ((key: unknown) => unknown) | undefined;
  readonly cache: boolean;
  readonly maxBatchSize: number;
  readonly maxCacheSize: number;
  readonly maxWaitMs: number;
  /** Makes what a load gives out of a key's value, as a connection does out of its rows. */
  readonly present?: (value: unknown, params: unknown) => unknown;
  readonly maxConcurrency: number;
  readonly shared: boolean | ((context: unknown) => unknown);
}

export const DEFAULT_MAX_WAIT_MS = 10;

export function idOf({ cacheKey }: Definition, key: unknown): KeyId {
  return keyId(cacheKey === undefined ? key : cacheKey(key));
}

/** What a `null` or `undefined` key gives. */
export function emptyValue({ groupBy, present }: Definition, params: unknown): unknown {
  return present ? present([], params) : groupBy ? [] : null;
}

/** What a resolver from `loader.field` does, so that it can be done for many rows without calling it. */
export interface LoadedField {
  readonly resolve: unknown;
  readonly definition: Definition;
  readonly keyOf: (source: unknown, args: unknown) => unknown;
  readonly paramsOf: (args: unknown, info: GraphQLResolveInfo) => unknown;
}

/** From `paramsOf`, when the field's resolver has to be called for each row after all. */
export const NOT_AT_ONCE = Symbol.for('graphql-sluice.not-at-once');

// On the function, which schema tools carry along, whatever they do to a field's `extensions`.
const LOADED_FIELD = Symbol.for('graphql-sluice.loaded-field');

export function declareField(
  resolve: object,
  definition: Definition,
  keyOf: (source: never, args: never) => unknown,
  paramsOf: (args: never, info: GraphQLResolveInfo) => unknown,
): void {
  Object.defineProperty(resolve, LOADED_FIELD, { value: { resolve, definition, keyOf, paramsOf } });
}

export function loadedFieldOf(resolve: object | undefined): LoadedField | undefined {
  const field = (resolve as { [LOADED_FIELD]?: LoadedField } | undefined)?.[LOADED_FIELD];
  // A proxy or a wrapper may show the properties of the function that it wraps.
  return field?.resolve === resolve ? field : undefined;
}
