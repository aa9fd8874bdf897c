import { GraphQLError, type GraphQLErrorOptions } from 'graphql';
import { IS_WORKERS, isThenable } from '@sluice/executor';

export type ErrorListener = (error: unknown) => void;

/** An error meant for the client: a plain `GraphQLError` with no cause, so masking keeps it. */
export function clientError(
  message: string,
  code: string,
  options: GraphQLErrorOptions = {},
): GraphQLError {
  return new GraphQLError(message, { ...options, extensions: { code, ...options.extensions } });
}

/**
 * An error's `extensions.http`. Yoga reads and removes it over HTTP, but nothing does over a
 * WebSocket, so it leaves itself out of JSON. It stays enumerable for plugins that copy extensions.
 */
export function httpExtension(http: object): object {
  return Object.defineProperty({ ...http }, 'toJSON', { value: () => undefined });
}

export function emitWarning(warning: Error | string, code?: string): void {
  // By their compatibility date, Workers have no `emitWarning` or one that prints nothing.
  if (IS_WORKERS) return console.warn(warning);
  try {
    process.emitWarning(warning, { code });
  } catch {
    // Node refuses an Error of another realm, as Jest's are.
    const { message, stack } = typeof warning === 'string' ? new Error(warning) : warning;
    process.emitWarning(String(message), { code, detail: stack });
  }
}

function warn(error: unknown): void {
  try {
    const isError =
      error instanceof Error || Object.prototype.toString.call(error) === '[object Error]';
    emitWarning(isError ? (error as Error) : new Error(inspectThrown(error)));
  } catch {
    // There is nowhere left to say it, and an observer must not break the request.
  }
}

function inspectThrown(thrown: unknown): string {
  return typeof thrown === 'string' ? thrown : `A hook threw a non-error (${typeof thrown}).`;
}

/** Hands an observer's fault to `onError`, or to `process.emitWarning`. Never throws. */
export function reportError(onError: ErrorListener | undefined, error: unknown): void {
  if (onError === undefined) warn(error);
  else callSafely(undefined, onError, error);
}

/** Calls a user's observer. A throw or a rejection is reported and goes no further. */
export function callSafely<Args extends unknown[], Result>(
  onError: ErrorListener | undefined,
  observer: (...args: Args) => Result,
  ...args: Args
): Result | undefined {
  try {
    const result = observer(...args);
    if (isThenable(result)) result.then(undefined, (error) => reportError(onError, error));
    return result;
  } catch (error) {
    reportError(onError, error);
    return undefined;
  }
}

const reported = new WeakMap<object, WeakSet<ErrorListener>>();

/** For a mistake in the user's code that every request would repeat. `subject` is what has it. */
export function reportOnce(
  onError: ErrorListener | undefined,
  subject: object,
  message: string,
): void {
  const told = reported.get(subject) ?? new WeakSet();
  if (told.has(onError ?? warn)) return;
  reported.set(subject, told.add(onError ?? warn));
  reportError(onError, new Error(message));
}
