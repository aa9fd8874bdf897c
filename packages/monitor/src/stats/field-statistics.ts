import { NO_RESOLVER } from '@sluice/backend-calls';
import type { BatchRow, Recording } from '../recording/recorder.ts';
import type { Row } from '../recording/rows.ts';
import { lengthOf, union } from '../recording/spans.ts';
import { elapsedIn } from '../recording/timeline.ts';
import type { FieldFigures, LoaderFigures, MonitorSnapshot } from '../snapshot/snapshot.ts';
import { rounded } from '../snapshot/text.ts';
import { RecentMap } from './recent-map.ts';

const MAX_FIELDS = 10_000;
const MAX_LOADERS = 1000;

/** The figures by field and by loader, over all traced operations. */
export class FieldStatistics {
  private readonly fields = new RecentMap<FieldFigures>(MAX_FIELDS);
  private readonly loaders = new RecentMap<LoaderFigures>(MAX_LOADERS);

  add({ rows, batches, strayCalls }: Recording): void {
    for (const [field, places] of grouped(rows, (row) => row.field)) this.addField(field, places);
    for (const [name, sent] of grouped(batches, (row) => row.loader)) this.addLoader(name, sent);
    for (const { waiting, backendCalls } of batches) {
      for (const field of new Set(waiting.map((row) => row.field))) {
        this.field(field).backendCallsInBatches += backendCalls;
      }
    }
    if (strayCalls > 0) this.field(NO_RESOLVER).backendCalls += strayCalls;
  }

  figures(): Pick<MonitorSnapshot, 'fields' | 'loaders'> {
    return {
      fields: this.fields
        .values()
        .map((sums) => ({
          ...sums,
          selfMs: rounded(sums.selfMs),
          waitMs: rounded(sums.waitMs),
          workingMs: rounded(sums.workingMs),
          waitingMs: rounded(sums.waitingMs),
        }))
        .toSorted((a, b) => b.selfMs + b.waitMs - a.selfMs - a.waitMs),
      loaders: this.loaders
        .values()
        .map((sums) => ({ ...sums, elapsedMs: rounded(sums.elapsedMs) }))
        .toSorted((a, b) => b.elapsedMs - a.elapsedMs),
    };
  }

  private addField(field: string, rows: readonly Row[]): void {
    const figures = this.field(field);
    const { workingMs, waitingMs } = elapsedIn(rows.map((row) => row.timeline));
    figures.workingMs += workingMs;
    figures.waitingMs += waitingMs;
    for (const { calls, errors, backendCalls, timeline } of rows) {
      figures.calls += calls;
      figures.errors += errors;
      figures.backendCalls += backendCalls;
      figures.selfMs += timeline.selfMs;
      figures.waitMs += timeline.waitMs;
    }
  }

  private addLoader(loader: string, rows: readonly BatchRow[]): void {
    const figures = this.loaders.use(loader, () => {
      return { loader, batches: 0, keys: 0, errors: 0, backendCalls: 0, elapsedMs: 0 };
    });
    figures.elapsedMs += lengthOf(union(rows.flatMap((row) => row.spans)));
    for (const { count, keys, errors, backendCalls } of rows) {
      figures.batches += count;
      figures.keys += keys;
      figures.errors += errors;
      figures.backendCalls += backendCalls;
    }
  }

  private field(field: string): FieldFigures {
    return this.fields.use(field, () => ({
      field,
      calls: 0,
      errors: 0,
      selfMs: 0,
      waitMs: 0,
      workingMs: 0,
      waitingMs: 0,
      backendCalls: 0,
      backendCallsInBatches: 0,
    }));
  }
}

function grouped<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items)
    if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}
