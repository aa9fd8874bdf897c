import type { AsyncResource } from 'node:async_hooks';
import { Scope } from '@sluice/core';
import { Batch } from '../batches/batch.ts';
import { Demand } from '../batches/demand.ts';
import { Entry } from '../batches/entry.ts';
import {
  fetchBatch,
  isTooLate,
  nobody,
  settingsOf,
  turnsOf,
  type Fetcher,
  type FetchSettings,
} from '../batches/fetch-batch.ts';
import type { Definition } from '../definition/definition.ts';
import type { KeyId } from '../definition/key-id.ts';

/** One operation's batch, which is due and goes out with those of others. */
export interface Member {
  readonly batch: Batch;
  readonly fetcher: Fetcher;
}

/** Gives a scope loaders of its own, and returns how to close them. */
export type InstallLoaders = (scope: Scope, settings: FetchSettings) => { close(): void };

/** How deeply shared fetches may wait for each other. One that loads its own key would never end. */
const MAX_DEPTH = 1000;

/** The scope of a shared fetch, which is no operation's. What the fetch loads is cached in it. */
class SharedScope extends Scope {
  private readonly members: readonly Member[];
  private demand: Demand | undefined = undefined;

  constructor(members: readonly Member[]) {
    super();
    this.members = members;
  }

  override get signal(): AbortSignal {
    return (this.demand ??= new Demand(
      this.members.map(({ batch }) => batch),
      () => {},
    )).signal;
  }
}

/** One fetch for the keys of several operations' batches. */
class SharedBatch extends Batch {
  override sharers: readonly Scope[];
  private readonly members: readonly Member[];

  constructor(members: readonly Member[], definition: Definition) {
    const reconsider = (): void => turnsOf(definition)?.reconsider();
    super({
      maxSize: definition.maxBatchSize,
      maxWaitMs: 0,
      isJoinable: false,
      send() {},
      reconsider,
    });
    this.members = members;
    this.sharers = members.flatMap(({ batch }) => batch.sharers ?? batch.claimants);
    this.state = 'sent';
  }

  get onlyPart(): Batch | undefined {
    const [{ batch: first }] = this.members;
    return this.members.every(({ batch }) => batch.scope === first.scope) ? first : undefined;
  }

  override get isAwaitedByFetch(): boolean {
    return this.members.some(({ batch }) => batch.isAwaitedByFetch);
  }

  /** Each operation's observers see its own batch, with none of the others' keys or fields. */
  override announce(loader: string, scopes: readonly Scope[], full: boolean): void {
    super.announce(loader, scopes, full);
    for (const { batch } of this.members) {
      batch.sharedFetch = this;
      batch.announce(loader, [...batch.claimants], batch.isFull);
    }
  }
}

/** Fetches the members' keys at once. `onBack` is called when that has settled. */
export function fetchTogether(
  all: readonly Member[],
  install: InstallLoaders,
  onBack: () => void,
): void {
  const members = all.filter(({ batch, fetcher }) => {
    const isWanted = !batch.claimants.every(isTooLate);
    if (!isWanted) fetcher.settle(batch, undefined, batch.scope.signal.reason);
    return isWanted;
  });
  if (members.length === 0) return onBack();
  const [
    {
      batch: first,
      fetcher: { definition, params },
    },
  ] = members;
  const { context, onError } = settingsOf(first.scope);
  const scope = new SharedScope(members);
  const loaders = install(scope, {
    context: definition.shared === true ? undefined : context,
    onError,
  });
  const shared = new SharedBatch(members, definition);
  const positions = new Map<KeyId, number>();
  for (const { batch } of members) {
    shared.depth = Math.max(shared.depth, batch.depth + 1);
    for (const { key, id } of batch.entries) {
      if (!positions.has(id)) positions.set(id, shared.entries.push(new Entry(key, id)) - 1);
    }
  }
  shared.size = shared.entries.length;
  shared.claim(scope);

  const settle: Fetcher['settle'] = (_, values, error) => {
    scope.end();
    loaders.close();
    shared.settle(values === undefined, error);
    for (const { batch, fetcher } of members) {
      if (values !== undefined)
        fetcher.settle(
          batch,
          batch.entries.map(({ id }) => values[positions.get(id)!]),
        );
      // A key that the database refuses must fail only the operation that sent it.
      else if (members.length > 1 && shared.startedAt !== 0)
        fetchBatch(batch, fetcher, originOf(batch, definition));
      else fetcher.settle(batch, undefined, error);
    }
    onBack();
  };
  if (shared.depth <= MAX_DEPTH)
    return fetchBatch(shared, { definition, params, settle }, originOf(first, definition));
  settle(
    shared,
    undefined,
    new Error(`Loader "${definition.name}" needs a key in order to fetch that same key.`),
  );
}

function originOf(batch: Batch, { shared }: Definition): AsyncResource {
  return shared === true ? nobody : batch.origin;
}
