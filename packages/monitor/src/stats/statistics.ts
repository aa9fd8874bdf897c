import type { Cost, Operation } from '@sluice/core';
import type { Symptom } from '../snapshot/finding.ts';
import type { ClientIdentity, OperationIdentity } from '../snapshot/identity.ts';
import type { ClientFigures, MonitorSnapshot, OperationFigures } from '../snapshot/snapshot.ts';
import { keepable } from '../snapshot/text.ts';
import { RecentMap } from './recent-map.ts';
import { SpreadTally } from './spread.ts';
import { Tally, type Measurement } from './tally.ts';

export const MAX_FINGERPRINTS = 1000;
const MAX_CLIENTS = 200;
const MAX_CLIENTS_OF_FINGERPRINT = 20;
const MAX_N_PLUS_ONE_FIELDS = 20;
const MAX_SIGNATURE_LENGTH = 4000;
const WINDOW = 500;
const WINDOW_OF_FINGERPRINT_AND_CLIENT = 100;

/** The figures of the clients that were seen last. */
class Clients {
  private readonly entries: RecentMap<{ identity: ClientIdentity; tally: Tally }>;
  private readonly window: number;

  constructor(limit: number, window: number) {
    this.entries = new RecentMap(limit);
    this.window = window;
  }

  add(key: string, identity: ClientIdentity, measurement: Measurement): void {
    const create = () => ({ identity, tally: new Tally(this.window) });
    this.entries.use(key, create).tally.add(measurement);
  }

  figures(): ClientFigures[] {
    return this.entries
      .values()
      .map(({ identity, tally }) => ({ ...identity, ...tally.figures() }))
      .toSorted((a, b) => b.totalMs - a.totalMs);
  }
}

/** What is known of one fingerprint. */
export class OperationEntry {
  /** The operation as it may be kept. */
  readonly identity: OperationIdentity;
  readonly tally = new Tally(WINDOW);
  readonly clients = new Clients(MAX_CLIENTS_OF_FINGERPRINT, WINDOW_OF_FINGERPRINT_AND_CLIENT);
  private cost: Record<keyof Cost, SpreadTally> | undefined = undefined;
  private readonly kinds = new Set<Symptom['kind']>();
  private readonly nPlusOneFields = new Set<string>();

  constructor({ fingerprint, name, type, signature }: Operation) {
    this.identity = {
      fingerprint,
      name: name === undefined ? null : keepable(name),
      type,
      signature: keepable(signature, MAX_SIGNATURE_LENGTH),
    };
  }

  addCost({ depth, complexity }: Cost): void {
    this.cost ??= { depth: new SpreadTally(WINDOW), complexity: new SpreadTally(WINDOW) };
    this.cost.depth.add(depth);
    this.cost.complexity.add(complexity);
  }

  addSymptom(symptom: Symptom): void {
    this.kinds.add(symptom.kind);
    if (symptom.kind !== 'n+1' || this.nPlusOneFields.size === MAX_N_PLUS_ONE_FIELDS) return;
    this.nPlusOneFields.add(symptom.field);
  }

  figures(): OperationFigures {
    const { cost } = this;
    return {
      ...this.identity,
      ...this.tally.figures(),
      clients: this.clients.figures(),
      cost: cost ? { depth: cost.depth.figures(), complexity: cost.complexity.figures() } : null,
      findingKinds: [...this.kinds],
      nPlusOneFields: [...this.nPlusOneFields],
    };
  }
}

/** The figures by fingerprint and by client. */
export class Statistics {
  private readonly operations = new RecentMap<OperationEntry>(MAX_FINGERPRINTS);
  private readonly clients = new Clients(MAX_CLIENTS, WINDOW);
  private readonly totals = { count: 0, errors: 0 };

  entryOf(operation: Operation): OperationEntry {
    return this.operations.use(operation.fingerprint, () => new OperationEntry(operation));
  }

  addRun(entry: OperationEntry, client: ClientIdentity, measurement: Measurement): void {
    this.totals.count++;
    if (measurement.failed) this.totals.errors++;
    const key = JSON.stringify(client);
    this.clients.add(key, client, measurement);
    entry.tally.add(measurement);
    entry.clients.add(key, client, measurement);
  }

  figures(): Pick<MonitorSnapshot, 'totals' | 'operations' | 'clients'> {
    return {
      totals: { ...this.totals },
      operations: this.operations
        .values()
        .map((entry) => entry.figures())
        .toSorted((a, b) => b.totalMs - a.totalMs),
      clients: this.clients.figures(),
    };
  }
}
