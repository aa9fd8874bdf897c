import { afterTurn, processWide } from '@sluice/core';
import { clearRealTimeout, setRealTimeout } from '../batches/batch.ts';
import { nobody } from '../batches/fetch-batch.ts';
import type { Definition } from '../definition/definition.ts';
import type { KeyId } from '../definition/key-id.ts';
import { fetchTogether, type InstallLoaders, type Member } from './shared-fetch.ts';

interface Gathered {
  readonly members: Member[];
  readonly ids: Set<KeyId>;
}

/**
 * Gathers the batches that operations have for one shared loader. They go out at the next turn of the
 * event loop. While earlier fetches are out, they wait for one to come back, but at most `maxWaitMs`.
 * So an idle server adds no wait, and a busy one makes larger batches.
 */
class Sharing {
  private readonly definition: Definition;
  private readonly install: InstallLoaders;
  /** By partition and params. */
  private readonly gathered = new Map<string, Gathered>();
  private out = 0;
  private timer: NodeJS.Timeout | undefined = undefined;
  private isDue = false;

  constructor(definition: Definition, install: InstallLoaders) {
    this.definition = definition;
    this.install = install;
  }

  join(name: string, member: Member): void {
    const { maxBatchSize, maxWaitMs } = this.definition;
    const { entries, isAwaitedByFetch } = member.batch;
    const known = this.gathered.get(name);
    const mayOverflow = known !== undefined && known.ids.size + entries.length > maxBatchSize;
    if (
      mayOverflow &&
      known.ids.size + entries.filter(({ id }) => !known.ids.has(id)).length > maxBatchSize
    ) {
      this.send(name, known);
    }
    const gathered = this.gathered.get(name) ?? { members: [], ids: new Set() };
    this.gathered.set(name, gathered);
    gathered.members.push(member);
    for (const { id } of entries) gathered.ids.add(id);
    // The fetch that is out may be the very one that waits for this.
    if (this.out === 0 || maxWaitMs === 0 || isAwaitedByFetch) this.sendSoon();
    else this.timer ??= nobody.runInAsyncScope(() => setRealTimeout(this.sendAll, maxWaitMs));
  }

  private sendSoon(): void {
    if (this.isDue || this.gathered.size === 0) return;
    this.isDue = true;
    nobody.runInAsyncScope(afterTurn, undefined, this.sendAll);
  }

  private readonly sendAll = (): void => {
    clearRealTimeout(this.timer);
    this.timer = undefined;
    this.isDue = false;
    for (const [name, gathered] of Array.from(this.gathered)) this.send(name, gathered);
  };

  private send(name: string, { members }: Gathered): void {
    this.gathered.delete(name);
    this.out++;
    fetchTogether(members, this.install, () => {
      this.out--;
      this.sendSoon();
    });
  }
}

const byLoader = processWide('sharing', () => new WeakMap<Definition, Sharing>());

/** Has a batch fetched with those that other operations have under the same `name`. */
export function share(name: string, member: Member, install: InstallLoaders): void {
  const { definition } = member.fetcher;
  if (!byLoader.has(definition)) byLoader.set(definition, new Sharing(definition, install));
  byLoader.get(definition)!.join(name, member);
}
