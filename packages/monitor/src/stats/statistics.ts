import type { Operation } from '@sluice/core';
import type { Row } from '../recording/rows.ts';
import type { ClientIdentity, OperationIdentity } from '../snapshot/identity.ts';
import type { ClientFigures, FieldFigures, MonitorSnapshot } from '../snapshot/snapshot.ts';
import { keepable, rounded } from '../snapshot/text.ts';
import { RecentMap } from './recent-map.ts';
import { Tally, type Measurement } from './tally.ts';

const MAX_FINGERPRINTS = 1000;
const MAX_CLIENTS = 200;
const MAX_CLIENTS_OF_FINGERPRINT = 20;
const MAX_FIELDS = 10_000;
const MAX_SIGNATURE_LENGTH = 4000;
const WINDOW = 500;
const WINDOW_OF_FINGERPRINT_AND_CLIENT = 100;

interface ClientEntry {
  readonly identity: ClientIdentity;
  readonly tally: Tally;
}

interface OperationEntry {
  readonly identity: OperationIdentity;
  readonly tally: Tally;
  readonly clients: RecentMap<ClientEntry>;
}

/** The figures by fingerprint, by client and by field. */
export class Statistics {
  private readonly operations = new RecentMap<OperationEntry>(MAX_FINGERPRINTS);
  private readonly clients = new RecentMap<ClientEntry>(MAX_CLIENTS);
  private readonly fields = new RecentMap<FieldFigures>(MAX_FIELDS);

  /** Returns the operation as it may be kept. */
  addOperation(
    operation: Operation,
    client: ClientIdentity,
    measurement: Measurement,
  ): OperationIdentity {
    const entry = this.operations.use(operation.fingerprint, () => ({
      identity: identify(operation),
      tally: new Tally(WINDOW),
      clients: new RecentMap(MAX_CLIENTS_OF_FINGERPRINT),
    }));
    entry.tally.add(measurement);
    const key = JSON.stringify(client);
    const tallyIn = (clients: RecentMap<ClientEntry>, window: number): Tally =>
      clients.use(key, () => ({ identity: client, tally: new Tally(window) })).tally;
    tallyIn(this.clients, WINDOW).add(measurement);
    tallyIn(entry.clients, WINDOW_OF_FINGERPRINT_AND_CLIENT).add(measurement);
    return entry.identity;
  }

  addField(row: Row): void {
    const { field } = row;
    const figures = this.fields.use(field, () => ({
      field,
      calls: 0,
      errors: 0,
      selfMs: 0,
      waitMs: 0,
      backendCalls: 0,
    }));
    figures.calls += row.calls;
    figures.errors += row.errors;
    figures.selfMs += row.selfMs;
    figures.waitMs += row.waitMs;
    figures.backendCalls += row.backendCalls;
  }

  figures(): Pick<MonitorSnapshot, 'operations' | 'clients' | 'fields'> {
    return {
      operations: this.operations
        .values()
        .map(({ identity, tally, clients }) => ({
          ...identity,
          ...tally.figures(),
          clients: clientFigures(clients),
        }))
        .toSorted((a, b) => b.totalMs - a.totalMs),
      clients: clientFigures(this.clients),
      fields: this.fields
        .values()
        .map((sums) => ({ ...sums, selfMs: rounded(sums.selfMs), waitMs: rounded(sums.waitMs) }))
        .toSorted((a, b) => b.selfMs + b.waitMs - a.selfMs - a.waitMs),
    };
  }
}

function identify({ fingerprint, name, type, signature }: Operation): OperationIdentity {
  return {
    fingerprint,
    name: name === undefined ? null : keepable(name),
    type,
    signature: keepable(signature, MAX_SIGNATURE_LENGTH),
  };
}

function clientFigures(clients: RecentMap<ClientEntry>): ClientFigures[] {
  return clients
    .values()
    .map(({ identity, tally }) => ({ ...identity, ...tally.figures() }))
    .toSorted((a, b) => b.totalMs - a.totalMs);
}
