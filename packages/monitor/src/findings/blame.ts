import { lengthOf } from '../recording/spans.ts';
import type { Culprit } from '../snapshot/finding.ts';
import { formatMs, rounded } from '../snapshot/text.ts';
import type { MonitorTrace } from '../snapshot/trace.ts';

const MAX_CULPRITS = 5;
/** What took less than this share of the worst one's time is not worth naming. */
const MIN_SHARE = 0.1;
/** If all suspects together took less than this share of a run, mending them would not help. */
const MIN_EXPLAINED = 0.25;

/** A field that only waited is not to blame: its batch is. */
export function blame(trace: MonitorTrace | undefined): Culprit[] {
  if (trace === undefined) return [];
  const suspects = suspectsIn(trace).toSorted((a, b) => b.ms - a.ms);
  return suspects.slice(0, MAX_CULPRITS).filter(({ ms }) => ms >= suspects[0].ms * MIN_SHARE);
}

function suspectsIn(trace: MonitorTrace): Culprit[] {
  return [
    ...trace.fields.map(({ field, calls, workingMs }): Culprit => {
      return { kind: 'field', name: field, ms: workingMs, count: calls };
    }),
    ...trace.batches.map(({ loader, count, elapsedMs, fields }): Culprit => {
      const waiting = [...new Set(fields.map((index) => trace.fields[index].field))];
      return { kind: 'batch', name: loader, ms: elapsedMs, count, fields: waiting };
    }),
    ...trace.phases
      .filter(({ name }) => name !== 'execute')
      .map(({ name, span }): Culprit => {
        return { kind: 'phase', name, ms: rounded(lengthOf([span])), count: 1 };
      }),
  ];
}

/** A sentence to append to a message, or nothing. */
export function describeBlame(culprits: readonly Culprit[]): string {
  if (culprits.length === 0) return '';
  return ` The time went to ${culprits.slice(0, 3).map(describe).join(', ')}.`;
}

function describe({ kind, name, ms, fields }: Culprit): string {
  const time = `(${formatMs(ms)})`;
  if (kind === 'field') return `${name} ${time}`;
  if (kind === 'phase') return `the ${name} phase ${time}`;
  const waiting = fields?.length ? ` for ${fields.slice(0, 3).join(' and ')}` : '';
  return `loader "${name}"${waiting} ${time}`;
}

/** Where to look first. */
export function adviceFor(trace: MonitorTrace | undefined, [worst]: readonly Culprit[]): string {
  if (trace === undefined) return 'This run was not sampled. Raise sampleRate to see its fields.';
  const explainedMs = suspectsIn(trace).reduce((sum, { ms }) => sum + ms, 0);
  if (worst === undefined || (explainedMs < trace.durationMs * MIN_EXPLAINED && !trace.dropped)) {
    return 'Most of the time was in no resolver or batch. Look at the size of the response, at getters, scalars and resolveType, and at what else kept the process busy.';
  }
  if (worst.kind === 'field') return `Start with the resolver of ${worst.name}.`;
  if (worst.kind === 'batch') return `Start with the fetch of loader "${worst.name}".`;
  return worst.name === 'context'
    ? 'Start with the code that builds the context.'
    : 'Cache parsing and validation, and bound the document with maxTokens.';
}
