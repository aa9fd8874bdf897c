import type { Overview } from '../src/snapshot/overview.ts';
import type { MonitorTrace } from '../src/snapshot/trace.ts';

const PATIENCE_MS = 4000;

export interface OpenTrace {
  readonly trace: MonitorTrace;
  readonly monitor: string;
  /** Fetched with the trace, so that a download is what the page shows, whatever the server does next. */
  readonly file: Blob;
}

/** The server will not have it on another try either. */
export class Gone extends Error {}

async function get(parameters: Record<string, string>): Promise<string> {
  // The page's own query stays, as a token may be in it.
  const query = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(parameters)) query.set(name, value);
  const signal = AbortSignal.timeout(PATIENCE_MS);
  let response: Response;
  let text: string;
  try {
    response = await fetch(`${location.origin}${location.pathname}?${query}`, { signal });
    text = await response.text();
  } catch (cause) {
    const message = signal.aborted ? 'is not responding' : 'cannot be reached';
    throw new Error(`The server ${message}.`, { cause });
  }
  if (response.ok) return text;
  const isGone = 'id' in parameters && (response.status === 404 || response.status === 410);
  throw isGone ? new Gone(text) : new Error(`The server answered ${response.status}.`);
}

export async function fetchOverview(): Promise<Overview> {
  const text = await get({ data: 'overview' });
  // Such as a proxy's login page.
  if (!text.startsWith('{')) throw new Error('Something other than the monitor answered.');
  return JSON.parse(text) as Overview;
}

export async function fetchTrace(id: string, monitor: string): Promise<OpenTrace> {
  const [trace, file] = await Promise.all(
    ['trace', 'chrome-trace'].map((data) => get({ data, id, monitor })),
  );
  return {
    trace: JSON.parse(trace) as MonitorTrace,
    monitor,
    file: new Blob([file], { type: 'application/json' }),
  };
}
