import type { MonitorTrace } from '../snapshot/trace.ts';
import { MAX_FINGERPRINTS } from './statistics.ts';

/** More than one, as the slowest run is often just the first, with cold caches. */
const MAX_SLOWEST = 3;
const MAX_BYTES = 32 * 2 ** 20;

interface Sized {
  readonly trace: MonitorTrace;
  readonly bytes: number;
}

/** The traces that one operation keeps, however busy the others are. */
class Keepsakes {
  bytes = 0;
  latest: Sized | undefined = undefined;
  slowest: Sized[] = [];
  private latestWithFinding: Sized | undefined = undefined;

  add(trace: MonitorTrace, hasFinding: boolean): void {
    const { slowest } = this;
    this.latest = { trace, bytes: sizeOf(trace) };
    if (hasFinding) this.latestWithFinding = this.latest;
    if (trace.durationMs >= (slowest[MAX_SLOWEST - 1]?.trace.durationMs ?? -1)) {
      this.slowest = [this.latest, ...slowest]
        .toSorted((a, b) => b.trace.durationMs - a.trace.durationMs)
        .slice(0, MAX_SLOWEST);
    }
    this.bytes = this.all().reduce((sum, { bytes }) => sum + bytes, 0);
  }

  all(): Sized[] {
    const all = [this.latest, this.latestWithFinding, ...this.slowest];
    return all.filter((one, at): one is Sized => one !== undefined && all.indexOf(one) === at);
  }
}

/** The recent traces, and a few of each operation. */
export class TraceStore {
  private readonly maxRecent: number;
  private readonly recent: MonitorTrace[] = [];
  /** The operation that ran longest ago is first, and the first to lose its traces. */
  private readonly byOperation = new Map<string, Keepsakes>();
  private bytes = 0;
  private count = 0;

  constructor(maxRecent: number) {
    this.maxRecent = maxRecent;
  }

  get nextId(): number {
    return this.count + 1;
  }

  add(trace: MonitorTrace, hasFinding: boolean): void {
    this.recent[this.count++ % this.maxRecent] = trace;
    const { byOperation } = this;
    const { fingerprint } = trace.operation;
    const kept = this.remove(fingerprint) ?? new Keepsakes();
    kept.add(trace, hasFinding);
    byOperation.set(fingerprint, kept);
    this.bytes += kept.bytes;
    while (this.bytes > MAX_BYTES || byOperation.size > MAX_FINGERPRINTS) {
      this.remove(byOperation.keys().next().value!);
    }
  }

  /** A trace may be there twice. */
  all(): MonitorTrace[] {
    const kept = [...this.byOperation.values()].flatMap((keepsakes) => keepsakes.all());
    return [...this.recent, ...kept.map(({ trace }) => trace)];
  }

  /** No more than the recent ones are: each operation's latest, then its slowest, then the recent. */
  selection(): MonitorTrace[] {
    const kept = [...this.byOperation.values()].toReversed();
    const ranked = new Set([
      ...kept.map(({ latest }) => latest!.trace),
      ...kept.map(({ slowest }) => slowest[0].trace),
      ...this.recent.toSorted((a, b) => b.id - a.id),
    ]);
    return [...ranked].slice(0, this.maxRecent);
  }

  private remove(fingerprint: string): Keepsakes | undefined {
    const kept = this.byOperation.get(fingerprint);
    this.byOperation.delete(fingerprint);
    this.bytes -= kept?.bytes ?? 0;
    return kept;
  }
}

const BYTES = { trace: 1000, row: 400, span: 80 };

/** About what it takes of the heap. */
function sizeOf({ fields, batches }: MonitorTrace): number {
  let bytes = BYTES.trace + (fields.length + batches.length) * BYTES.row;
  for (const { path, working, waiting } of fields) {
    bytes += path.length + (working.length + waiting.length) * BYTES.span;
  }
  for (const { spans } of batches) bytes += spans.length * BYTES.span;
  return bytes;
}
