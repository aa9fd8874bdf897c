import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { MonitorTrace } from '../../src/snapshot/trace.ts';
import { count, time } from '../format.ts';
import { linesOf, type BarKind, type Line } from './lines.tsx';
import { Note } from './parts.tsx';

const HINT =
  'Point at a row, or reach it with the arrow keys, to see its figures and what it is tied to.';
const MAX_INDENTS = 8;

const LEGEND: [BarKind, string][] = [
  ['own', 'Own work, with its own backend calls'],
  ['alarm', 'The same, in an N+1 or a failed field'],
  ['wait', 'Waiting for a batch'],
  ['batch', "A loader's batch"],
  ['phase', 'A phase of the request'],
];

export function Waterfall({ trace }: { trace: MonitorTrace }): VNode {
  const lines = useMemo(() => linesOf(trace), [trace]);
  const [pointed, point] = useState<Line>();
  const detail = useRef<HTMLParagraphElement>(null);
  useLayoutEffect(() => uncoverFocus(detail.current!), [pointed]);
  const percent = (ms: number): string => `${(100 * ms) / (trace.durationMs || 1)}%`;
  const { step, ticks } = axisFor(trace.durationMs);

  const row = (line: Line): VNode => (
    <div
      class={`row${line === pointed ? ' pointed' : ''}${pointed?.ties.includes(line.subject) ? ' tied' : ''}`}
      role="listitem"
      aria-label={line.detail}
      onFocus={() => point(line)}
      // Not on entering, which a row also does when the arrow keys scroll it under the pointer.
      onMouseMove={() => point(line)}
      data-stop
    >
      <span class="label" style={{ '--depth': Math.min(line.depth, MAX_INDENTS) }}>
        {line.label}
      </span>
      <span class="lane">
        {line.bars.map(([kind, spans]) =>
          spans.map(([from, to]) => (
            <i class={`bar ${kind}`} style={{ left: percent(from), width: percent(to - from) }} />
          )),
        )}
      </span>
      <span class="figure">{time(line.ownMs)}</span>
      <span class="figure faint">{line.waitingMs ? time(line.waitingMs) : ''}</span>
    </div>
  );

  return (
    <>
      <p class="legend">
        {LEGEND.map(([kind, text]) => (
          <span>
            <i class={`bar ${kind}`} />
            {text}
          </span>
        ))}
      </p>
      <div class="waterfall">
        <div class="row axis" aria-hidden="true">
          <span class="label" />
          <span class="lane">
            {ticks.map((ms) => (
              <span style={{ left: percent(ms) }}>{ms} ms</span>
            ))}
          </span>
          <span class="figure">Own</span>
          <span class="figure">Waiting</span>
        </div>
        <div
          id="rows"
          role="list"
          style={{ '--step': percent(step) }}
          onMouseLeave={() => point(undefined)}
          data-arrows
        >
          {lines.map(row)}
        </div>
      </div>
      {trace.dropped > 0 && <Note>The quickest {count(trace.dropped, 'row')} are left out.</Note>}
      <p id="detail" ref={detail}>
        {pointed?.detail ?? HINT}
      </p>
    </>
  );
}

/** The detail bar sticks to the bottom of the window, and its height depends on its text. */
function uncoverFocus(detail: HTMLElement): void {
  const focused = document.querySelector('.row.pointed:focus');
  if (focused === null) return;
  const covered = focused.getBoundingClientRect().bottom - detail.getBoundingClientRect().top;
  if (covered > 0) scrollBy(0, Math.ceil(covered));
}

function axisFor(durationMs: number): { step: number; ticks: number[] } {
  const rough = durationMs / 7 || 1;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((factor) => unit * factor >= rough) ?? 10);
  const length = Math.ceil((durationMs * 0.88) / step);
  return { step, ticks: Array.from({ length }, (_, index) => +(index * step).toPrecision(3)) };
}
