import { GraphQLError } from 'graphql';
import { copy, isRecord, type Data } from '../json/values.ts';

export type Path = readonly (string | number)[];

/** An error as an executor gives it: a `GraphQLError`, or its JSON. */
export interface ReplyError {
  readonly message: string;
  readonly path?: Path | null;
  readonly extensions?: Data | null;
  readonly locations?: readonly unknown[] | null;
  readonly nodes?: readonly unknown[];
  readonly originalError?: unknown;
}

/** A GraphQL response. It has errors whenever it has no data. */
export interface Reply {
  readonly data: Data | null | undefined;
  readonly errors: readonly ReplyError[];
}

/** `data` is missing when the remote refused the request or found it invalid. */
export interface RemoteResult<Result = Data> {
  data?: Result | null;
  errors?: GraphQLError[];
}

export function pathOf({ path }: ReplyError): Path | undefined {
  return Array.isArray(path) && path.length > 0 ? path : undefined;
}

/** A caller's own copy. Locations are left out: they point into a text that the caller never saw. */
export function resultOf({ data, errors }: Reply): RemoteResult {
  const result: RemoteResult = data === undefined ? {} : { data: copy(data) };
  if (errors.length > 0) result.errors = errors.map((error) => errorOf(error, copy(pathOf(error))));
  return result;
}

/** Without a `path`, it can be thrown from a resolver and is then reported at that field. */
export function errorOf(
  { message, extensions, originalError }: ReplyError,
  path?: Path,
): GraphQLError {
  // Yoga would take `http` as the status and headers of our own response.
  const { http: _, ...kept } = isRecord(extensions) ? extensions : ({} as Data);
  return new GraphQLError(message, {
    path,
    extensions: copy(kept),
    // An executor in this process has masked nothing, so our server must still be able to.
    originalError: originalError instanceof Error ? originalError : undefined,
  });
}
