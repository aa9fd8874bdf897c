import type { VNode } from 'preact';
import { toChromeTrace } from '../../src/inspector/chrome-trace.ts';
import type { OperationIdentity } from '../../src/snapshot/identity.ts';
import type { ClientFigures } from '../../src/snapshot/snapshot.ts';
import type { MonitorTrace } from '../../src/snapshot/trace.ts';
import { clientName, clock, count, number, sum, time, titleOf } from '../format.ts';
import type { Session } from '../session.ts';
import { CLIENT_COLUMNS, clientKey } from './columns.tsx';
import { Note, type ViewProps } from './parts.tsx';
import { Runs } from './runs.tsx';
import { Table } from './table.tsx';
import { Waterfall } from './waterfall.tsx';

export function Trace({ overview, address, session }: ViewProps & { session: Session }): VNode {
  const { open, failure } = session.opening ?? {};
  const fingerprint = open?.trace.operation.fingerprint ?? address.operation;
  // Nothing of the new monitor is shown beside a trace of the old one.
  const isOld = open !== undefined && open.monitor !== overview.monitor;
  const figures = isOld
    ? undefined
    : overview.operations.find((one) => one.fingerprint === fingerprint);
  const operation = figures ?? open?.trace.operation;
  const runs = isOld ? [] : overview.traces.filter((run) => run.fingerprint === fingerprint);
  return (
    <section id="trace" class="card" aria-label="Trace" aria-busy={session.isOpening}>
      {operation && (
        <div class="head">
          <h2 class="clip">
            <span class="faint">{operation.type}</span> {titleOf(operation)}
          </h2>
          {isOld && (
            <span id="old" class="badge" data-kind="slow">
              From before the restart
            </span>
          )}
          {open && <Facts trace={open.trace} />}
          {open && (
            <button
              class="button"
              title="Chrome trace JSON, which Perfetto opens"
              onClick={() => download(open.trace)}
            >
              Download for Perfetto
            </button>
          )}
        </div>
      )}
      {runs.length > 0 && <Runs runs={runs} monitor={overview.monitor} openId={open?.trace.id} />}
      {open && <Waterfall key={`${open.monitor} ${open.trace.id}`} trace={open.trace} />}
      {failure && <Note title="The trace cannot be opened">{failure.message}</Note>}
      {address.trace === undefined &&
        (operation ? (
          <Note title="No trace">Run the operation again, or raise sampleRate.</Note>
        ) : (
          <Note>Pick an operation or a finding to see its trace.</Note>
        ))}
      {operation && <About operation={operation} clients={figures?.clients ?? []} />}
    </section>
  );
}

/** Made from the trace on the page, so it is that one whatever the server has done since. */
function download(trace: MonitorTrace): void {
  const file = new Blob([JSON.stringify(toChromeTrace(trace))], { type: 'application/json' });
  const link = document.createElement('a');
  link.href = URL.createObjectURL(file);
  link.download = `trace-${trace.id}.json`;
  link.click();
  // Not at once: the browser may still be asking where to save it.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function Facts({ trace }: { trace: MonitorTrace }): VNode {
  const { batches, backendCalls, complexity, client, errors } = trace;
  const facts = [
    count(
      sum(batches, (batch) => batch.count),
      'batch',
      'batches',
    ),
    backendCalls > 0 && count(backendCalls, 'backend call'),
    complexity !== null && `complexity ${number(complexity)}`,
    client.name && clientName(client),
    clock(trace.startedAt),
  ];
  return (
    <p class="facts">
      <strong>{time(trace.durationMs)}</strong>
      {facts.map((fact) => fact && <span>{fact}</span>)}
      {errors > 0 && (
        <span class="bad">{[count(errors, 'error'), ...trace.errorCodes].join(' ')}</span>
      )}
    </p>
  );
}

function About(props: { operation: OperationIdentity; clients: ClientFigures[] }): VNode {
  const { operation, clients } = props;
  return (
    <details>
      <summary>Signature and clients</summary>
      <pre>
        {operation.signature}
        <div class="faint">fingerprint {operation.fingerprint}</div>
      </pre>
      {clients.length > 0 && <Table columns={CLIENT_COLUMNS} rows={clients} textOf={clientKey} />}
    </details>
  );
}
