import type { ComponentChildren } from 'preact';
import type {
  MonitorTrace,
  TraceBatch,
  TraceField,
  TracePhase,
  TraceSpan,
} from '../../src/snapshot/trace.ts';
import { count, number, time } from '../format.ts';
import { Badge } from './parts.tsx';

export type BarKind = 'phase' | 'own' | 'alarm' | 'wait' | 'batch';

/** One row of the waterfall, which stands for a phase, a field or a loader's batches. */
export interface Line {
  readonly subject: object;
  readonly depth: number;
  readonly label: ComponentChildren;
  /** The later ones are drawn on top. */
  readonly bars: readonly (readonly [BarKind, readonly TraceSpan[]])[];
  readonly ownMs: number;
  readonly waitingMs?: number;
  readonly detail: string;
  /** The subjects of the lines that it is tied to: a field's batches, or a batch's fields. */
  readonly ties: readonly object[];
}

/** A batch is drawn below the first field that waited for it. */
export function linesOf({ phases, fields, batches }: MonitorTrace): Line[] {
  const batchesOf = (first: number | undefined, depth: number): Line[] =>
    batches
      .filter((batch) => batch.fields[0] === first)
      .map((batch) => batchLine(batch, fields, depth));
  let above: string[] = [];
  const lines = fields.flatMap((field, index) => {
    above = above.filter((path) => field.path.startsWith(`${path}.`));
    const depth = above.push(field.path) - 1;
    const tied = batches.filter((batch) => batch.fields.includes(index));
    return [fieldLine(field, tied, depth), ...batchesOf(index, depth)];
  });
  return [...phases.map(phaseLine), ...lines, ...batchesOf(undefined, 0)];
}

function sentence(subject: string, parts: readonly (string | false)[]): string {
  return `${subject}: ${parts.filter(Boolean).join(', ')}`;
}

function phaseLine(phase: TracePhase): Line {
  const { name, span } = phase;
  const ownMs = span[1] - span[0];
  return {
    subject: phase,
    depth: 0,
    label: <span class="faint">{name}</span>,
    bars: [['phase', [span]]],
    ownMs,
    detail: sentence(name, [time(ownMs), `from ${time(span[0])}`]),
    ties: [],
  };
}

function fieldLine(field: TraceField, ties: readonly TraceBatch[], depth: number): Line {
  const { calls, errors, backendCalls, isNPlusOne, workingMs, waitingMs } = field;
  const [type, name] = field.field.split('.');
  const key = field.path.split('.').at(-1);
  return {
    subject: field,
    depth,
    label: (
      <>
        <code class="clip">
          {key !== name && `${key}: `}
          <span class="faint">{type}.</span>
          <wbr />
          {name}
        </code>
        {calls > 1 && <span class="chip">×{number(calls)}</span>}
        {isNPlusOne && <Badge kind="n+1" />}
        {errors > 0 && <span class="badge">{count(errors, 'error')}</span>}
      </>
    ),
    bars: [
      ['wait', field.waiting],
      [isNPlusOne || errors > 0 ? 'alarm' : 'own', field.working],
    ],
    ownMs: workingMs,
    waitingMs,
    detail: sentence(`${field.field} at ${field.path}`, [
      count(calls, 'call'),
      calls > 1 && `${time((field.selfMs + field.waitMs) / calls)} each on average`,
      `${time(workingMs)} of own work`,
      waitingMs > 0 && `${time(waitingMs)} waiting`,
      ...new Set(ties.map(({ loader }) => `loader ${loader}`)),
      backendCalls > 0 && count(backendCalls, 'backend call'),
      errors > 0 && count(errors, 'error'),
    ]),
    ties,
  };
}

function batchLine(batch: TraceBatch, fields: readonly TraceField[], depth: number): Line {
  const { loader, errors, backendCalls, elapsedMs } = batch;
  const ties = batch.fields.map((index) => fields[index]);
  const keys = count(batch.keys, 'key');
  const size = batch.count > 1 ? `${count(batch.count, 'batch', 'batches')}, ${keys}` : keys;
  return {
    subject: batch,
    depth,
    label: (
      <>
        <span class="elbow" />
        <code class="loader clip">{loader}</code>
        <span class="chip">{size}</span>
        {ties.length > 1 && <span class="chip">{count(ties.length, 'field')}</span>}
        {errors > 0 && <span class="badge">failed</span>}
      </>
    ),
    bars: [['batch', batch.spans]],
    ownMs: elapsedMs,
    detail: sentence(`Loader ${loader}`, [
      size,
      time(elapsedMs),
      backendCalls > 0 && count(backendCalls, 'backend call'),
      errors > 0 && `${number(errors)} failed`,
      ties.length > 0 && `for ${ties.map(({ field }) => field).join(' and ')}`,
    ]),
    ties,
  };
}
