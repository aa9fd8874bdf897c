import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import type {
  ClientFigures,
  FieldFigures,
  Figures,
  LoaderFigures,
  OperationFigures,
} from '../../src/snapshot/snapshot.ts';
import { currentAddress, linkTo } from '../address.ts';
import { clientName, number, time, titleOf } from '../format.ts';
import { Badge, MonitorId, revealTrace } from './parts.tsx';
import { figure, type Column } from './table.tsx';

/** What a change of table leaves behind. */
export const FRESH_TABLE = { sort: undefined, order: undefined, client: undefined };

const errors = figure(
  'Errors',
  (row: { errors: number }) => row.errors,
  (value) => <span class={value > 0 ? 'bad' : 'faint'}>{number(value)}</span>,
);

const FIGURES: Column<Figures>[] = [
  figure('Count', (row) => row.count),
  errors,
  figure('p50', (row) => row.p50Ms, time),
  figure('p95', (row) => row.p95Ms, time),
  figure('Mean complexity', (row) => row.complexity),
  figure('Total time', (row) => row.totalMs, time),
];

export const OPERATION: Column<OperationFigures> = {
  title: 'Operation',
  value: titleOf,
  show: (operation) => <OperationLink operation={operation} />,
};

export const OPERATION_COLUMNS = [OPERATION, ...FIGURES];

export const CLIENT_COLUMNS: Column<ClientFigures>[] = [
  { title: 'Client', value: clientName, show: (client) => <ClientLink client={client} /> },
  ...FIGURES,
];

export const FIELD_COLUMNS: Column<FieldFigures>[] = [
  { title: 'Field', value: (row) => row.field, show: (row) => <code>{row.field}</code> },
  figure('Resolver calls', (row) => row.calls),
  errors,
  figure('Backend calls, direct', (row) => row.backendCalls),
  figure('Backend calls, in its batches', (row) => row.backendCallsInBatches),
  figure('Time waiting for batches', (row) => row.waitingMs, time),
  figure('Time at own work', (row) => row.workingMs, time),
];

export const LOADER_COLUMNS: Column<LoaderFigures>[] = [
  { title: 'Loader', value: (row) => row.loader, show: (row) => <code>{row.loader}</code> },
  figure('Batches', (row) => row.batches),
  figure('Keys', (row) => row.keys),
  errors,
  figure('Backend calls', (row) => row.backendCalls),
  figure('Time fetching', (row) => row.elapsedMs, time),
];

export function operationText(operation: OperationFigures): string {
  return `${titleOf(operation)} ${operation.signature} ${operation.fingerprint}`;
}

/** Two clients can have one name, as "web 1" with no version and "web" at version 1. */
export function clientKey({ name, version }: ClientFigures): string {
  return JSON.stringify([name, version]);
}

function OperationLink({ operation }: { operation: OperationFigures }): VNode {
  const { fingerprint, type, signature, findingKinds } = operation;
  const monitor = useContext(MonitorId);
  const open = currentAddress();
  const isOpen = open.operation === fingerprint && (open.monitor ?? monitor) === monitor;
  return (
    <a
      class="name"
      href={linkTo(isOpen ? {} : { operation: fingerprint, trace: undefined, monitor: undefined })}
      onClick={revealTrace}
      aria-current={isOpen}
      title={signature}
      data-stop
    >
      <span class="type" title={type} data-type={type}>
        {type[0].toUpperCase()}
      </span>
      <span class="clip">{titleOf(operation)}</span>
      {findingKinds.map((kind) => (
        <Badge kind={kind} />
      ))}
    </a>
  );
}

function ClientLink({ client }: { client: ClientFigures }): VNode {
  const changes = {
    ...FRESH_TABLE,
    table: undefined,
    filter: undefined,
    client: clientKey(client),
  };
  return (
    <a class="name" href={linkTo(changes)} title="Show its operations" data-stop>
      <span class="clip">{clientName(client)}</span>
    </a>
  );
}
