import type { ExecutionResult, GraphQLError } from 'graphql';
import { tolerate } from './registry.ts';
import type { Scope } from './scope.ts';

/** A result, or one part of an incremental one. */
export interface Payload extends ExecutionResult {
  readonly hasNext?: boolean;
  readonly incremental?: readonly { readonly errors?: readonly GraphQLError[] }[];
  readonly completed?: readonly { readonly errors?: readonly GraphQLError[] }[];
}

const MAX_KEPT_ERRORS = 1000;

/** Takes a scope from its start, through its payloads, to its one end. */
export class Lifecycle {
  readonly scope: Scope;
  private first: Payload | undefined = undefined;
  private readonly errors: GraphQLError[] = [];

  constructor(scope: Scope) {
    this.scope = scope;
  }

  start(): void {
    const { scope } = this;
    for (const extension of scope.run!.pipeline.extensions) {
      try {
        const observer = extension.start?.(scope);
        if (observer) scope.listen(observer, extension.onError);
      } catch (error) {
        tolerate(extension, error);
      }
    }
  }

  /** Returns the payload to send. The last one ends the scope. */
  deliver(received: Payload): Payload {
    const payload: Payload = this.scope.deadline?.amend(received) ?? received;
    this.first ??= payload;
    this.keep(payload);
    payload.incremental?.forEach(this.keep, this);
    payload.completed?.forEach(this.keep, this);
    if (!payload.hasNext) this.end();
    return payload;
  }

  end(error?: unknown): void {
    this.scope.end({ result: this.first, error, errors: this.errors });
  }

  fail(error: unknown): never {
    this.end(error);
    throw error;
  }

  private keep({ errors }: Pick<Payload, 'errors'>): void {
    if (errors) this.errors.push(...errors.slice(0, MAX_KEPT_ERRORS - this.errors.length));
  }
}
