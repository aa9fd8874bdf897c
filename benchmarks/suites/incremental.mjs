import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { useBreadthFirst } from '../../dist/index.js';
import { INCREMENTAL, queryOfSize, typicalSchema } from '../typical.mjs';
import { serve, suitePlugins, yogaFor } from '../workloads.mjs';

export const rounds = 5;

const suite = async () => [useBreadthFirst(), ...(await suitePlugins())];

/** One iteration: a whole multipart response. The check is how many guests it has. */
function requests(style, query, plugins) {
  const yoga = yogaFor(typicalSchema(style), [useDeferStream(), ...plugins]);
  const init = {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'multipart/mixed' },
    body: JSON.stringify({ query }),
  };
  return async (check) => {
    const text = await (await yoga.fetch('http://localhost/graphql', init)).text();
    return check ? [text.match(/"guest"/g).length, text.includes('"errors"')] : undefined;
  };
}

/** Notes the longest time for which the event loop did not turn, in the median request. */
function watchingTurns(run) {
  const longest = [];
  async function watched(check) {
    let [last, worst, isDone] = [performance.now(), 0, false];
    (function tick() {
      worst = Math.max(worst, -last + (last = performance.now()));
      if (!isDone) setImmediate(tick);
    })();
    const result = await run(check);
    isDone = true;
    longest.push(Math.max(worst, performance.now() - last));
    return result;
  }
  watched.notes = () => ({ longestTurnMs: longest.toSorted((a, b) => a - b)[longest.length >> 1] });
  return watched;
}

const rows = (count, style, plugins) => async () => {
  const parents = Math.round(count / 13);
  return watchingTurns(serve(typicalSchema(style, parents), queryOfSize(parents), await plugins()));
};

export const cases = [
  ...Object.entries(INCREMENTAL).map(([name, query]) => ({
    name: `incremental, ${name}`,
    variants: {
      suite: async () => requests('field', query, await suite()),
      DataLoader: () => requests('dataloader', query, []),
    },
    ratios: [['suite', 'DataLoader']],
  })),
  ...[40_000, 400_000].map((count) => ({
    name: `turns, ${count} rows`,
    iterations: 5,
    variants: {
      suite: rows(count, 'field', suite),
      DataLoader: rows(count, 'dataloader', () => []),
    },
    ratios: [['suite', 'DataLoader']],
  })),
];
