import { SpanStatusCode, type Attributes, type Span } from '@opentelemetry/api';
import type { BatchFrame, Outcome, Scope } from '@sluice/core';
import type { GraphQLError } from 'graphql';
import { codeOf, errorTypeOf } from './error-type.ts';
import type { Disclosure } from './options.ts';
import { redactorFor, type Redactor } from './redactor.ts';

const MAX_EVENTS = 10;
const MAX_MESSAGE = 1000;

export function markFailed(span: Span, type: string, message?: string): void {
  span.setAttribute('error.type', type);
  const code = SpanStatusCode.ERROR;
  span.setStatus(message === undefined ? { code } : { code, message });
}

/** For a scope that shared a failed batch, all who did. Its error may quote the keys of any. */
const sharers = new WeakMap<Scope, Set<Scope>>();

export function noteFailedBatch({ scopes, waiters }: BatchFrame): void {
  const all = new Set(scopes);
  for (const { scope } of waiters) all.add(scope);
  if (all.size === 1) return;
  for (const scope of all) sharers.set(scope, new Set([...(sharers.get(scope) ?? []), ...all]));
}

/** Writes one operation's errors on its spans, saying no more than `errorMessages` allows. */
export class ErrorRecorder {
  private readonly scope: Scope;
  private readonly disclosure: Disclosure;
  private redactor: Redactor | undefined = undefined;
  private knownSharers = 0;

  constructor(scope: Scope, disclosure: Disclosure) {
    this.scope = scope;
    this.disclosure = disclosure;
  }

  /** For what a resolver, a fetch or the executor threw. Not `recordException`, which cannot redact. */
  thrown(span: Span, error: unknown, time: number): void {
    const isError = error instanceof Error;
    const message = this.disclose(isError ? error.message : error);
    markFailed(span, errorTypeOf(error), message);
    const attributes: Attributes = { 'exception.type': isError ? error.name : typeof error };
    if (message !== undefined) attributes['exception.message'] = message;
    if (isError && typeof error.stack === 'string') {
      const heading = message === undefined ? error.name : `${error.name}: ${message}`;
      const frames = error.stack.replace(error.message, '').match(/^ {4}at .*$/gm) ?? [];
      attributes['exception.stacktrace'] = [heading, ...frames].join('\n');
    }
    span.addEvent('exception', attributes, time);
  }

  outcome(span: Span, { error, errors }: Outcome, type: string, time: number): void {
    for (const one of errors.slice(0, MAX_EVENTS)) {
      span.addEvent('graphql.error', this.describe(one), time);
    }
    if (errors.length > 0) span.setAttribute('graphql.error.count', errors.length);
    if (error !== undefined) this.thrown(span, error, time);
    else markFailed(span, type, errors[0] && this.messageOf(errors[0]));
  }

  private describe(error: GraphQLError): Attributes {
    const all = {
      'graphql.error.message': this.messageOf(error),
      'graphql.error.code': codeOf(error),
      'graphql.field.path': error.path && printPath(error.path),
      'graphql.document.locations': error.locations
        ?.slice(0, MAX_EVENTS)
        .map(({ line, column }) => `${line}:${column}`),
    };
    return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
  }

  /** An error with no path is about the request, which it quotes in more ways than can be found. */
  private messageOf({ message, path }: GraphQLError): string | undefined {
    return path === undefined && this.disclosure !== 'full' ? undefined : this.disclose(message);
  }

  private disclose(message: unknown): string | undefined {
    if (typeof message !== 'string' || this.disclosure === 'none') return undefined;
    if (this.disclosure === 'full') return message.slice(0, MAX_MESSAGE);
    const scopes = [...(sharers.get(this.scope) ?? [this.scope])];
    if (this.redactor === undefined || scopes.length !== this.knownSharers) {
      this.redactor = redactorFor(scopes.map(({ operation }) => operation!));
      this.knownSharers = scopes.length;
    }
    return this.redactor(message)?.slice(0, MAX_MESSAGE);
  }
}

function printPath(path: readonly (string | number)[]): string {
  const steps = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`));
  return steps.join('').slice(1, MAX_MESSAGE);
}
