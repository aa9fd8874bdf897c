import { shortLabel, withoutIds } from '@sluice/backend-calls';
import type { Labels } from '../recording/labels.ts';
import { keepable } from '../snapshot/text.ts';

const SQL = /^(?:select|insert|update|delete|with)\b/i;
const REQUEST = /^([A-Z]+ )(?:\w+:\/\/)?(?:[^\s/]*@)?([^\s/?]*)(\/[^\s?#]*)/;
const QUOTED = /'(?:[^'\\]|\\.)*'?/g;
const DOUBLE_QUOTED = /"(?:[^"\\]|\\.)*"?/g;
const WORD = /[\p{L}\p{N}_$@.+-]+/gu;
const VALUE = /^[+-]?\d|.@|\d.*\d.*\d/;
const PARAMETER = /^\$\d+$/;
/** SQL has its values in quotes. Sent this often, what is left of it is the statement. */
const MIN_REPEATS = 3;

/** What `recordCall` was given may hold anything, so it stays out of what users send to their logs. */
export function repeatedIn(labels: Labels | undefined): {
  statement: string | null;
  freeText?: string | null;
} {
  if (labels === undefined) return { statement: null };
  if (!labels.hasFreeText) return { statement: mostRepeated(labels.counts) };
  const counts = new Map<string, number>();
  for (const [label, count] of labels.counts) {
    const shape = withoutValues(shortLabel(label));
    counts.set(shape, (counts.get(shape) ?? 0) + count);
  }
  return { statement: null, freeText: mostRepeated(counts) };
}

/** A path may hold a name that looks like any word, so the words that vary go too. */
function mostRepeated(counts: ReadonlyMap<string, number>): string | null {
  const [[most, count]] = [...counts].toSorted((a, b) => b[1] - a[1]);
  if (SQL.test(most) && count >= MIN_REPEATS) return keepable(most);
  const alike = [...counts.keys()].filter((shape) => segmentsIn(shape) === segmentsIn(most));
  const words = alike.map((shape) => new Set(shape.match(WORD)));
  const common = most.replace(WORD, (word) => (words.every((set) => set.has(word)) ? word : '?'));
  return /\p{L}/u.test(common) ? keepable(common) : null;
}

function withoutValues(label: string): string {
  const [, method, host, path] = REQUEST.exec(label) ?? [];
  if (path !== undefined) return `${method}${host}${withoutIds(path)}`;
  const text = label.replace(QUOTED, '?');
  return (SQL.test(text) ? text : text.replace(DOUBLE_QUOTED, '?')).replace(WORD, (word) =>
    VALUE.test(word) && !PARAMETER.test(word) ? '?' : word,
  );
}

function segmentsIn(label: string): number {
  return label.split('/').length;
}
