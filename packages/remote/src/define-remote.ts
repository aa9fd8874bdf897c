import { assertOptions, currentFrame, is, SCHEDULER } from '@sluice/core';
import { defineLoader, type FetchOptions } from '@sluice/loaders';
import { createByKey } from './by-key.ts';
import { fetchLoads } from './fetch-loads.ts';
import { copy } from './json/values.ts';
import { createLoad, type Load } from './query/load.ts';
import { createPreparer, type PreparedQuery } from './query/prepare-query.ts';
import { pathToLeaf, valueAt } from './query/response-paths.ts';
import { errorOf, resultOf, type RemoteResult, type Reply } from './sending/reply.ts';
import { createSender, requestOf, type Send } from './sending/send.ts';
import type { Remote, RemoteOptions } from './types.ts';

/** A handle on another GraphQL API. Define it once, at module level; its state lives in the scope. */
export function defineRemote(options: RemoteOptions): Remote {
  const rules = {
    name: is.name,
    executor: is.function,
    maxBatchSize: is.count,
    cache: is.boolean,
    maxWaitMs: is.nonNegative,
  };
  assertOptions('defineRemote', options, rules, ['name', 'executor']);
  const { name, executor, maxBatchSize = 100, cache, maxWaitMs } = options;
  const owner = `Remote "${name}"`;
  const prepare = createPreparer(owner);
  const sendFor = (batch: FetchOptions<unknown>): Send => createSender(owner, executor, batch);
  const settings = { maxBatchSize, cache, maxWaitMs };

  const queries = defineLoader({
    ...settings,
    name,
    cacheKey: (load: Load) => load.id,
    async fetch(loads: readonly Load[], batch): Promise<(Reply | Error)[]> {
      const outcomes = await fetchLoads(loads, sendFor(batch));
      // What failed or was refused may go through when the caller tries again.
      outcomes.forEach((outcome, index) => {
        if (outcome instanceof Error || outcome.data == null) queries.clear(loads[index]);
      });
      return outcomes;
    },
  });

  // A loader only so that mutations are traced, logged and stopped by a deadline as queries are.
  let mutationCount = 0;
  const mutations = defineLoader({
    name: `${name}:mutation`,
    cache: false,
    maxBatchSize: 1,
    cacheKey: () => ++mutationCount,
    async fetch([load]: readonly Load[], batch) {
      try {
        return [await sendFor(batch)(requestOf(load))];
      } finally {
        // Also after a failure, which may have come after the write. And for all loaders, since the
        // user's own may hold what they read from this remote.
        currentFrame()?.scope.get(SCHEDULER)?.invalidate();
      }
    },
  });

  function ask(prepared: PreparedQuery, variables: unknown): Promise<Reply> {
    const loader = prepared.operation.operation === 'mutation' ? mutations : queries;
    return loader.load(createLoad(owner, prepared, variables));
  }

  async function load(query: unknown, variables?: unknown): Promise<RemoteResult> {
    return resultOf(await ask(prepare(query), variables));
  }

  async function loadValue(query: unknown, variables?: unknown): Promise<unknown> {
    const prepared = prepare(query);
    const path = pathToLeaf(owner, prepared.selections);
    const { data, errors } = await ask(prepared, variables);
    if (errors.length > 0) throw errorOf(errors[0]);
    return copy(valueAt(data, path));
  }

  const byKey = createByKey({ name, owner, settings, prepare, sendFor });
  return { name, load, loadValue, byKey } as Remote;
}
