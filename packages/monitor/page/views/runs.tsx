import type { VNode } from 'preact';
import type { Run } from '../../src/snapshot/overview.ts';
import { linkTo } from '../address.ts';
import { clock, time } from '../format.ts';

interface Props {
  /** The newest first. */
  readonly runs: readonly Run[];
  readonly monitor: string;
  readonly openId: number | undefined;
}

/** Every run of an operation that is still kept, as bars to pick from. */
export function Runs({ runs, monitor, openId }: Props): VNode {
  const slowest = runs.reduce((most, run) => (run.durationMs > most.durationMs ? run : most));
  const linkOf = (run: Run): string =>
    linkTo({ operation: run.fingerprint, trace: `${run.id}`, monitor });
  return (
    <nav class="picker" aria-label="Runs">
      <a class="button" href={linkOf(slowest)}>
        Slowest, {time(slowest.durationMs)}
      </a>
      <a class="button" href={linkOf(runs[0])}>
        Latest, {time(runs[0].durationMs)}
      </a>
      <div class="runs" data-arrows>
        {runs.toReversed().map((run) => (
          <a
            key={run.id}
            href={linkOf(run)}
            aria-current={run.id === openId}
            title={`${time(run.durationMs)} at ${clock(run.startedAt)}`}
            data-stop
          >
            <i
              class={run.errors > 0 ? 'failed' : undefined}
              style={{ height: `${(100 * run.durationMs) / (slowest.durationMs || 1)}%` }}
            />
          </a>
        ))}
      </div>
    </nav>
  );
}
