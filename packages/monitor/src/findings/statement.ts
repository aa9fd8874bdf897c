import { shortLabel, withoutIds } from '@sluice/backend-calls';
import type { Labels } from '../recording/labels.ts';
import { keepable } from '../snapshot/text.ts';

const SQL = /^(?:select|insert|update|delete|with)\b/i;
const TRANSACTION = /^(?:begin|commit|rollback|start transaction|savepoint|release|set)\b/i;
const REQUEST = /^([A-Z]+ )(?:\w+:\/\/)?(?:[^\s/]*@)?([^\s/?]*)(\/[^\s?#]*)/;
/** The segment after a collection names one of its members, though it may look like any word. */
const MEMBER = /(?<=\/(?:[\w-]{2,}s|search)\/)(?!v\d+(?:\/|$))[^/]+/g;
/** Dialects end such a string differently, so nothing after its start is safe to show. */
const UNCERTAIN = /(?:'[^']*\\|\$(?!\d)\w*\$)[^]*/;
const QUOTED = /'[^']*'?/g;
const DOUBLE_QUOTED = /"(?:[^"\\]|\\.)*"?/g;
/** In SQL, double quotes mostly hold a name. */
const COMPARED = /(?<=(?:[=<>]|\blike)\s*)"[^"]*"(?!\.)/gi;
const WORD = /[\p{L}\p{N}_$@.+-]+/gu;
const VALUE = /^[+-]?\d|.@|\d.*\d.*\d/;
const PARAMETER = /^\$\d+$/;
const MIN_REPEATS = 3;

/**
 * The statement or request that `callers` resolver calls repeated. What `recordCall` was given may hold
 * anything, so it stays out of `statement`, which users send to their logs.
 */
export function repeatedIn(
  labels: Labels | undefined,
  callers = 0,
): { statement: string | null; freeText?: string | null } {
  if (labels === undefined) return { statement: null };
  const counts = new Map<string, number>();
  for (const [label, count] of labels.counts) {
    const shape = labels.hasFreeText ? withoutValues(shortLabel(label)) : withoutMembers(label);
    if (!TRANSACTION.test(shape)) counts.set(shape, (counts.get(shape) ?? 0) + count);
  }
  const shown = mostRepeated(counts, callers);
  return labels.hasFreeText ? { statement: null, freeText: shown } : { statement: shown };
}

/** Unless every caller sent the same, the words that vary are taken for values too. */
function mostRepeated(counts: ReadonlyMap<string, number>, callers: number): string | null {
  if (counts.size === 0) return null;
  const [[most, count]] = [...counts].toSorted((a, b) => b[1] - a[1]);
  const isConstant = SQL.test(most) || (callers >= MIN_REPEATS && count >= callers);
  if (isConstant && count >= MIN_REPEATS) return keepable(most);
  const alike = [...counts.keys()].filter((shape) => segmentsIn(shape) === segmentsIn(most));
  if (alike.length === 1 && count === 1) return null;
  const words = alike.map((shape) => new Set(shape.match(WORD)));
  const common = most.replace(WORD, (word) => (words.every((set) => set.has(word)) ? word : '?'));
  return /\p{L}/u.test(common) ? keepable(common) : null;
}

function withoutMembers(label: string): string {
  return REQUEST.test(label) ? label.replace(MEMBER, ':id') : label;
}

function withoutValues(label: string): string {
  const [, method, host, path] = REQUEST.exec(label) ?? [];
  if (path !== undefined) return withoutMembers(`${method}${host}${withoutIds(path)}`);
  return label
    .replace(UNCERTAIN, '?…')
    .replace(QUOTED, '?')
    .replace(SQL.test(label) ? COMPARED : DOUBLE_QUOTED, '?')
    .replace(WORD, (word) => (VALUE.test(word) && !PARAMETER.test(word) ? '?' : word));
}

function segmentsIn(label: string): number {
  return label.split('/').length;
}
