import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { SPARE_COMPLEXITY, SPARE_LEVELS } from '../../src/snapshot/limits.ts';
import type { Overview } from '../../src/snapshot/overview.ts';
import type { OperationFigures, Spread } from '../../src/snapshot/snapshot.ts';
import { typeInto } from '../address.ts';
import { count, number } from '../format.ts';
import { OPERATION, operationText } from './columns.tsx';
import { Note, type ViewProps } from './parts.tsx';
import { figure, MainTable, type Column } from './table.tsx';

type Measure = 'depth' | 'complexity';
type Trial = Record<Measure, number>;

const OPTIONS = { depth: 'maxDepth', complexity: 'maxComplexity' } as const;
const MEASURES = ['depth', 'complexity'] as const;
const VERDICTS = ['No', 'Rarely', 'At times', 'Mostly'];

export function Limits({ overview, address }: ViewProps): VNode {
  const { limits, largest } = overview;
  if (largest === undefined) {
    return (
      <Note title="No operation has been priced">
        Add <code>{"useLimits({ mode: 'measure' })"}</code> to the plugins. Operations that were
        refused or timed out do not count.
      </Note>
    );
  }
  const textOf = (measure: Measure): string =>
    address[OPTIONS[measure]] ?? `${limits[OPTIONS[measure]]}`;
  const limitOf = (measure: Measure): number => Number(textOf(measure) || Infinity);
  const trial = { depth: limitOf('depth'), complexity: limitOf('complexity') };
  const rows = overview.operations.filter(({ cost }) => cost !== null);
  return (
    <>
      <div class="limits">
        <Snippet text={snippetFor(overview, largest)} />
        <div class="trial">
          {MEASURES.map((measure) => (
            <label>
              Try <code>{OPTIONS[measure]}</code>
              <input
                type="number"
                min={0}
                value={textOf(measure)}
                onInput={(event) => typeInto(OPTIONS[measure], event.currentTarget.value)}
              />
            </label>
          ))}
          <p id="verdict">{describeTrial(rows, trial, largest)}</p>
        </div>
      </div>
      <MainTable columns={columnsFor(trial)} rows={rows} textOf={operationText} address={address} />
    </>
  );
}

function snippetFor({ limits }: Overview, largest: Trial): string {
  const lists = limits.unsizedLists.map(({ field, largest: length, slicingArguments: keys }) => {
    const slicing = keys ? `, slicingArguments: ${JSON.stringify(keys)}` : '';
    return `//   ${field} @listSize(assumedSize: ${length}${slicing})`;
  });
  const advice = '// Size these lists, then measure again: prices will rise.';
  return [
    'useLimits({',
    `  maxDepth: ${limits.maxDepth}, // ${largest.depth} seen, plus ${SPARE_LEVELS}`,
    `  maxComplexity: ${limits.maxComplexity}, // ${largest.complexity} seen, plus ${SPARE_COMPLEXITY * 100}%, rounded up`,
    '});',
    ...(lists.length > 0 ? [advice, ...lists] : []),
  ].join('\n');
}

function Snippet({ text }: { text: string }): VNode {
  const [copied, setCopied] = useState<string>();
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // A page on plain HTTP has no clipboard.
      getSelection()?.selectAllChildren(document.getElementById('snippet')!);
      if (!document.execCommand('copy')) return;
    }
    setCopied(text);
  }
  return (
    <div class="snippet">
      <pre id="snippet" tabIndex={0}>
        {text}
      </pre>
      <button class="button" onClick={() => void copy()}>
        {copied === text ? 'Copied' : 'Copy'}
      </button>
    </div>
  );
}

/** An index into `VERDICTS`. */
function refusals({ cost }: OperationFigures, trial: Trial): number {
  const over = (measure: Measure): number =>
    Object.values(cost![measure]).filter((value) => value > trial[measure]).length;
  return Math.max(over('depth'), over('complexity'));
}

function describeTrial(rows: readonly OperationFigures[], trial: Trial, largest: Trial): string {
  const refused = rows.filter((row) => refusals(row, trial) > 0).length;
  const verdict = `Would refuse runs of ${number(refused)} of ${count(rows.length, 'operation')}.`;
  const unlisted = MEASURES.find(
    (measure) =>
      largest[measure] > trial[measure] &&
      rows.every(({ cost }) => cost![measure].max < largest[measure]),
  );
  if (unlisted === undefined) return verdict;
  return `${verdict} It would also refuse an HTTP batch or an older operation, with a ${unlisted} of ${number(largest[unlisted])}.`;
}

function columnsFor(trial: Trial): Column<OperationFigures>[] {
  const column = (title: string, measure: Measure, part: keyof Spread): Column<OperationFigures> =>
    figure(
      title,
      ({ cost }) => cost![measure][part],
      (value) => <span class={value > trial[measure] ? 'bad' : undefined}>{number(value)}</span>,
    );
  return [
    OPERATION,
    column('Depth, median', 'depth', 'p50'),
    column('Depth, p99', 'depth', 'p99'),
    column('Depth, largest', 'depth', 'max'),
    column('Complexity, median', 'complexity', 'p50'),
    column('Complexity, p99', 'complexity', 'p99'),
    column('Complexity, largest', 'complexity', 'max'),
    figure(
      'Refused',
      (row) => refusals(row, trial),
      (rank) => <span class={rank > 0 ? 'bad' : 'faint'}>{VERDICTS[rank]}</span>,
    ),
  ];
}
