import { clientError } from '@sluice/core';
import { decodeCursor, type Position } from './cursor.ts';

/** Which of each parent's rows a connection's `fetch` is to return. */
export interface Page {
  /** The most rows for each parent. It is one more than the page, to tell whether another follows. */
  readonly limit: number;
  /** Whether to take them from the end, and return them in reverse order. */
  readonly backward: boolean;
  /** Only rows that come after this position in the forward order. */
  readonly after: Position | undefined;
  /** Only rows that come before this position in the forward order. */
  readonly before: Position | undefined;
}

export interface ConnectionArgs {
  readonly first?: number | null | undefined;
  readonly after?: string | null | undefined;
  readonly last?: number | null | undefined;
  readonly before?: string | null | undefined;
}

export interface PageRules {
  readonly name: string;
  readonly defaultPageSize: number;
  readonly maxPageSize: number;
}

/** What a field's arguments ask for. With both `first` and `last`, the page is cut to its `last`. */
export interface Asked {
  readonly page: Page;
  readonly last: number | undefined;
}

/** Throws an error that is meant for the client. */
export function readArguments(rules: PageRules, args: ConnectionArgs): Asked {
  const [first, last] = [sizeOf(rules, args, 'first'), sizeOf(rules, args, 'last')];
  const [after, before] = [positionOf(rules, args, 'after'), positionOf(rules, args, 'before')];
  const backward = first === undefined && (last !== undefined || (!!before && !after));
  const limit = (first ?? last ?? rules.defaultPageSize) + 1;
  return { page: { limit, backward, after, before }, last: backward ? undefined : last };
}

function sizeOf(
  { maxPageSize }: PageRules,
  args: ConnectionArgs,
  name: 'first' | 'last',
): number | undefined {
  const size = args[name] ?? undefined;
  if (size === undefined || (Number.isInteger(size) && size >= 0 && size <= maxPageSize))
    return size;
  const message = `"${name}" must be a whole number from 0 to ${maxPageSize}.`;
  throw clientError(message, 'INVALID_PAGE_SIZE', { extensions: { maxPageSize } });
}

function positionOf(
  rules: PageRules,
  args: ConnectionArgs,
  name: 'after' | 'before',
): Position | undefined {
  if (args[name] == null) return undefined;
  const position = decodeCursor(rules.name, args[name]);
  if (position !== undefined) return position;
  throw clientError(`"${name}" is not a cursor of this connection.`, 'INVALID_CURSOR');
}
