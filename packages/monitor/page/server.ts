import type { Overview } from '../src/snapshot/overview.ts';
import type { MonitorTrace } from '../src/snapshot/trace.ts';

const PATIENCE_MS = 4000;
/** Behind a load balancer, another try may reach the process that has the trace. */
const TRIES = 4;

export interface OpenTrace {
  readonly trace: MonitorTrace;
  readonly monitor: string;
}

/** The server has no such trace. */
export class Missing extends Error {
  /** Whether it belongs to another monitor than the one that answered. */
  readonly isElsewhere: boolean;

  constructor(message: string, isElsewhere: boolean) {
    super(message);
    this.isElsewhere = isElsewhere;
  }
}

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
  const isMissing = 'id' in parameters && (response.status === 404 || response.status === 410);
  throw isMissing
    ? new Missing(text, response.status === 410)
    : new Error(`The server answered ${response.status}.`);
}

export async function fetchOverview(): Promise<Overview> {
  const text = await get({ data: 'overview' });
  // Such as a proxy's login page.
  if (!text.startsWith('{')) throw new Error('Something other than the monitor answered.');
  return JSON.parse(text) as Overview;
}

export async function fetchTrace(id: string, monitor: string, tries = TRIES): Promise<OpenTrace> {
  try {
    return {
      trace: JSON.parse(await get({ data: 'trace', id, monitor })) as MonitorTrace,
      monitor,
    };
  } catch (error) {
    if (tries === 1 || !(error instanceof Missing && error.isElsewhere)) throw error;
    return fetchTrace(id, monitor, tries - 1);
  }
}
