import type { MonitorTrace, TraceSpan } from '../snapshot/trace.ts';

/**
 * The Trace Event format, which Perfetto opens. Slices on one thread must nest, and the spans of
 * two rows need not, so each row of the waterfall is a thread of its own.
 */
export function toChromeTrace(trace: MonitorTrace): object {
  const { operation } = trace;
  const title = `${operation.type} ${operation.name ?? '(anonymous)'}`;
  const events: object[] = [
    { ph: 'M', name: 'process_name', pid: 1, tid: 0, ts: 0, args: { name: title } },
  ];
  let tid = 0;

  function addThread(name: string): void {
    const thread = { ph: 'M', pid: 1, tid: ++tid, ts: 0 };
    events.push(
      { ...thread, name: 'thread_name', args: { name } },
      { ...thread, name: 'thread_sort_index', args: { sort_index: tid } },
    );
  }

  function addSlices(cat: string, name: string, spans: TraceSpan[], args: object = {}): void {
    for (const [from, to] of spans) {
      const ts = Math.round(from * 1000);
      events.push({ ph: 'X', cat, name, pid: 1, tid, ts, dur: Math.round(to * 1000) - ts, args });
    }
  }

  addThread('operation');
  addSlices('operation', title, [[0, trace.durationMs]], operation);
  for (const { name, span } of trace.phases) addSlices('phase', name, [span]);
  for (const { working, waiting, ...figures } of trace.fields) {
    if (working.length > 0) addThread(figures.path);
    addSlices('field', figures.field, working, figures);
    if (waiting.length > 0) addThread(`${figures.path} (waiting)`);
    addSlices('wait', figures.field, waiting, figures);
  }
  for (const { spans, fields, ...figures } of trace.batches) {
    addThread(`loader ${figures.loader}`);
    const waiting = fields.map((index) => trace.fields[index].field);
    addSlices('batch', figures.loader, spans, { ...figures, fields: waiting });
  }
  return { displayTimeUnit: 'ms', traceEvents: events };
}
