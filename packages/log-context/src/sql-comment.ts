import {
  assertOption,
  assertOptions,
  currentFrame,
  is,
  type Rule,
  type SpanIds,
} from '@sluice/core';
import { logStateOf, type Tags } from './log-state.ts';
import { takesComment } from './sql-text.ts';
import { sharedLoaderOf, whereaboutsOf } from './whereabouts.ts';

export interface SqlCommentOptions {
  /** More tags, written also outside an operation. `undefined` leaves the tag of that name out. */
  tags?: Readonly<Record<string, string | number | boolean | bigint | null | undefined>>;
  /** Whether to write `traceparent`, which makes each request's statements unique. Default `false`. */
  traceparent?: boolean;
  /** Whether the comment goes first, where a server that cuts long statements keeps it. Default `false`. */
  prepend?: boolean;
}

export const COMMENT_RULES = { tags: is.object, traceparent: is.boolean, prepend: is.boolean };

const TEXT: Rule = { expected: 'a string', test: (value) => typeof value === 'string' };
const WRITTEN_TYPES = new Set(['string', 'number', 'boolean', 'bigint']);

/** Adds a sqlcommenter comment that names what is running. SQL that has a comment is left alone. */
export function sqlComment(sql: string, options: SqlCommentOptions = {}): string {
  assertOption('sqlComment', 'sql', sql, TEXT);
  assertOptions('sqlComment', options, COMMENT_RULES);
  return addComment(sql, options);
}

export function addComment(sql: string, options: SqlCommentOptions): string {
  const pairs = serialise({ ...currentTags(options), ...options.tags });
  if (pairs === '') return sql;
  const end = endOfStatement(sql);
  if (end === 0 || !takesComment(sql)) return sql;
  if (options.prepend) return `/*${pairs}*/ ${sql}`;
  const semicolon = sql.indexOf(';', end);
  const at = semicolon < 0 ? sql.length : semicolon;
  return `${sql.slice(0, at)} /*${pairs}*/${sql.slice(at)}`;
}

function currentTags(options: SqlCommentOptions): Tags | undefined {
  const frame = currentFrame();
  const state = logStateOf(frame?.scope);
  const shared = sharedLoaderOf(frame);
  if (shared !== undefined) return { graphql_loader: shared };
  if (frame === undefined || state === undefined) return undefined;
  const { operation, field, loader } = whereaboutsOf(frame, state);
  const span = options.traceparent ? state.spanIn(frame.scope) : undefined;
  return {
    graphql_operation: operation,
    graphql_field: field,
    graphql_loader: loader,
    traceparent: span && formatTraceparent(span),
    ...state.tags,
  };
}

/** The index after the last character that is neither space nor a semicolon. */
function endOfStatement(sql: string): number {
  let end = sql.length;
  while (end > 0 && /[\s;]/.test(sql[end - 1])) end--;
  return end;
}

function serialise(tags: Tags): string {
  const pairs: string[] = [];
  for (const [key, value] of Object.entries(tags)) {
    if (WRITTEN_TYPES.has(typeof value)) pairs.push(`${encode(key)}='${encode(String(value))}'`);
  }
  return pairs.toSorted().join(',');
}

/** Leaves only letters, digits and `-_.~%`, so no text can end the comment or make it a hint. */
function encode(text: string): string {
  // `encodeURIComponent` throws on half of a surrogate pair.
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, '\uFFFD')).replace(
    /[!'()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

function formatTraceparent({ traceId, spanId, traceFlags }: SpanIds): string {
  return `00-${traceId}-${spanId}-${traceFlags.toString(16).padStart(2, '0')}`;
}
