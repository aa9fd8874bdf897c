import type { VNode } from 'preact';
import type { Overview } from '../../src/snapshot/overview.ts';
import { currentAddress } from '../address.ts';
import { clock, count, number } from '../format.ts';
import type { Session } from '../session.ts';
import { Figures } from './figures.tsx';
import { Findings } from './findings.tsx';
import { MonitorId } from './parts.tsx';
import { Trace } from './trace.tsx';

export function App({ session }: { session: Session }): VNode {
  const { overview, problem, restartedAt, opening } = session;
  const address = currentAddress();
  const isEmpty = overview?.operations.length === 0;
  return (
    <>
      <Header session={session} />
      <main>
        {problem && (
          <p id="problem" class="problem" role="alert">
            {problem} What you see may be out of date.
          </p>
        )}
        {restartedAt && (
          <p id="restart" class="problem restart" role="alert">
            <span>
              The server restarted, or another process answered, at {clock(restartedAt)}. The
              figures are now those of the new one.
            </span>
            <button class="button" onClick={() => session.dismissRestart()}>
              Dismiss
            </button>
          </p>
        )}
        {overview && (
          <MonitorId.Provider value={overview.monitor}>
            <div id="dashboard">
              {isEmpty && <Welcome endpoint={overview.endpoint} />}
              {!isEmpty && <Figures overview={overview} address={address} />}
              {!isEmpty && <Findings overview={overview} address={address} />}
              {(!isEmpty || opening) && (
                <Trace overview={overview} address={address} session={session} />
              )}
            </div>
          </MonitorId.Provider>
        )}
      </main>
    </>
  );
}

function Header({ session }: { session: Session }): VNode {
  const status = statusOf(session);
  return (
    <header class="top">
      <svg viewBox="0 0 28 28" width="28" height="28" aria-hidden="true">
        <rect width="28" height="28" rx="8" />
        <path d="M7 9h8M10 14h9M15 19h6" />
      </svg>
      <h1>
        Sluice <span>inspector</span>
      </h1>
      <p id="totals">{session.overview && describeTotals(session.overview)}</p>
      <button
        id="live"
        class="button"
        data-status={status}
        title={session.isPaused ? 'Refresh every two seconds' : 'Pause refreshing'}
        onClick={() => session.togglePause()}
      >
        {status}
      </button>
      <button id="theme" class="button" aria-label="Switch theme" onClick={switchTheme}>
        Theme
      </button>
    </header>
  );
}

function statusOf({ isPaused, problem, overview }: Session): string {
  if (isPaused) return 'Paused';
  if (problem) return 'Offline';
  return overview ? 'Live' : 'Connecting';
}

function describeTotals({ totals, since }: Overview): string {
  const start = new Date(since).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
  return `${count(totals.count, 'run')} · ${number(totals.errors)} with errors · since ${start}`;
}

function switchTheme(): void {
  const { dataset } = document.documentElement;
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  dataset.theme = (dataset.theme ?? system) === 'dark' ? 'light' : 'dark';
}

function Welcome({ endpoint }: { endpoint: string }): VNode {
  const body = JSON.stringify({ query: '{ __typename }' });
  return (
    <section id="welcome" class="card">
      <div class="sketch" aria-hidden="true">
        <i />
        <i />
        <i />
        <i />
      </div>
      <h2>No operations yet</h2>
      <p>Send this server a GraphQL request. It will appear here within two seconds.</p>
      <pre id="sample">{`curl ${location.origin}${endpoint} --json '${body}'`}</pre>
      <p>
        Still nothing? Each process has a monitor of its own, and it sees only the operations that
        its <code>enabled</code> option lets through.
      </p>
    </section>
  );
}
