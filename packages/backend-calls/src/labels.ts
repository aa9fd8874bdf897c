import type { ObservedCall } from '@sluice/core';

/** Stands for the field of a getter, `resolveType` or `isTypeOf`, which run outside any resolver. */
export const NO_RESOLVER = '(no resolver)';

const MAX_LABEL = 200;

const NUMBER_INSIDE = /\d{3,}/;
const VERSION = /^v\d{1,2}(?:[a-z]+\d?|\.\d{1,2})?$/i;
const STARTS_OR_ENDS_WITH_NUMBER = /^-?\d|[-_:=,(]\d+\)?(?:\.[a-z]+)?$/i;
const HEX = /^[\da-f-]{8,}$/i;
/** An address, an escape or a parameter belongs to a value, as routes are plain words. */
const NOT_A_WORD = /[^\w.$:~-]/;
/** Words, however they are joined: `order-items`, `ListObjectsV2`, `shop.v1.Orders`. */
const WORDS = /^(?:[A-Za-z][a-z]{1,20}(?![a-z])|[vV]\d(?!\d)|[-_.:$])+$/;

function isId(segment: string): boolean {
  if (VERSION.test(segment)) return false;
  if (segment.length > 64 || NOT_A_WORD.test(segment) || HEX.test(segment)) return true;
  if (NUMBER_INSIDE.test(segment) || STARTS_OR_ENDS_WITH_NUMBER.test(segment)) return true;
  if (segment.length < 10 || WORDS.test(segment)) return false;
  return segment.length >= 24 || /\d|[A-Z].*[A-Z].*[A-Z]/.test(segment);
}

export function withoutIds(path: string): string {
  return path.replace(/[^/]+/g, (segment) => (isId(segment) ? ':id' : segment));
}

export function shortLabel(label: string): string {
  return label.length > MAX_LABEL ? `${label.slice(0, MAX_LABEL - 1)}…` : label;
}

/** `GET api.example.com/users/:id`. A URL's `host` and `pathname` leave out credentials and the query. */
function httpLabel(method: string, { host, pathname }: URL, isGrpc: boolean): string {
  return shortLabel(`${method} ${host}${isGrpc ? pathname : withoutIds(pathname)}`);
}

/** The path of a gRPC request names its method, and holds no id. */
export function describeRequest(
  method: string,
  url: URL,
  isGrpc = false,
): Omit<ObservedCall, 'frame' | 'source'> {
  return {
    label: httpLabel(method, url, isGrpc),
    // As Neon's pool can send a statement.
    mayBePg: method === 'POST' && url.pathname === '/sql',
    url: method === 'GET' ? url : undefined,
  };
}
