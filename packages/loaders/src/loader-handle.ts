import { assertOption, currentFrame, is, type Frame } from '@sluice/core';
import { skipRound } from './batches/unfinished-calls.ts';
import { declareField, emptyValue, type Definition } from './definition/definition.ts';
import { paramsId } from './definition/key-id.ts';
import type { Loader, LoaderField } from './definition/types.ts';
import type { Store } from './dispatch/store.ts';
import { storesIn } from './dispatch/stores.ts';

/** Closures, not methods, so that `ids.map(users.load)` works. */
export function createHandle(
  definition: Definition,
  params: unknown,
): Loader<unknown, unknown, unknown> {
  const id = paramsId(params);
  const storeIn = (frame: Frame | undefined): Store =>
    storesIn(frame, definition).get(definition, params, id);

  function load(key: unknown): Promise<unknown> {
    const frame = currentFrame();
    if (key == null) {
      if (frame?.kind === 'field') skipRound(frame);
      return Promise.resolve(emptyValue(definition, params));
    }
    try {
      return storeIn(frame).load(key, frame!);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  function loadMany(keys: Iterable<unknown>): Promise<unknown[]> {
    if (typeof keys !== 'object' || keys === null || !(Symbol.iterator in keys)) {
      return Promise.reject(
        new TypeError(`Loader "${definition.name}": loadMany takes a list of keys.`),
      );
    }
    return Promise.all(Array.from(keys, load));
  }

  function field<Source, Args>(
    keyOf: (source: Source, args: Args) => unknown,
    paramsOf?: (args: Args) => unknown,
  ): LoaderField<Source, Args, unknown> {
    const owner = `Loader "${definition.name}"`;
    assertOption(owner, 'keyOf', keyOf, is.function);
    if (paramsOf !== undefined) assertOption(owner, 'paramsOf', paramsOf, is.function);
    const resolve = (source: Source, args: Args): Promise<unknown> =>
      (paramsOf ? createHandle(definition, paramsOf(args)).load : load)(keyOf(source, args));
    declareField(
      resolve,
      definition,
      keyOf,
      paramsOf ? (args: Args) => paramsOf(args) : () => params,
    );
    return { resolve, extensions: {} };
  }

  return {
    name: definition.name,
    load,
    loadMany,
    field,
    prime: (key, value) => storeIn(currentFrame()).prime(key, value, currentFrame()!),
    clear: (key) => storeIn(currentFrame()).clear(key),
    for: (next) => createHandle(definition, next),
  };
}
