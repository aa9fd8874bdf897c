import type { Outcome, OperationScope } from '@sluice/core';
import type { GraphQLError } from 'graphql';

export const OTHER = '_OTHER';
export const TIMEOUT = 'TIMEOUT';

const MAX_LENGTH = 64;

export function codeOf(error: unknown): string | undefined {
  const code = (error as Partial<GraphQLError> | undefined)?.extensions?.code;
  const isCode = typeof code === 'number' || (typeof code === 'string' && code !== '');
  return isCode ? String(code).slice(0, MAX_LENGTH) : undefined;
}

/** The value of `error.type`: the error's code, else the class of what was thrown. */
export function errorTypeOf(error: unknown): string {
  const code = codeOf(error);
  if (code !== undefined) return code;
  const thrown = (error as Partial<GraphQLError> | undefined)?.originalError ?? error;
  if (!(thrown instanceof Error)) return OTHER;
  // Many subclasses never set a name.
  const name = thrown.name === 'Error' ? thrown.constructor.name : thrown.name;
  return String(name).slice(0, MAX_LENGTH) || OTHER;
}

/** Yoga's code for the phase that a request failed in. Plain Envelop gives these errors none. */
export function phaseFailureOf(scope: OperationScope): string | undefined {
  if (scope.args !== undefined) return undefined;
  return scope.phases.validate ? 'GRAPHQL_VALIDATION_FAILED' : 'GRAPHQL_PARSE_FAILED';
}

/** The type of each error of an outcome. What execution threw comes first. */
export function errorTypesOf(scope: OperationScope, { error, errors }: Outcome): string[] {
  const phaseFailure = phaseFailureOf(scope);
  const types = errors.map((one) => codeOf(one) ?? phaseFailure ?? errorTypeOf(one));
  if (error !== undefined) types.unshift(errorTypeOf(error));
  return types;
}
