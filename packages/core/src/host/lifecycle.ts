import type { ExecutionArgs, ExecutionResult, GraphQLError } from 'graphql';
import { DEADLINE, ITEM_QUOTA, type Payload } from '../extension/services.ts';
import { RUNNER, Runner, type Setup } from '../fields/runner.ts';
import type { SelectedOperation } from '../operation/operation.ts';
import { eventsOf } from '../scope/events.ts';
import { Scope, type Phases } from '../scope/scope.ts';
import { tolerate, type Registry } from './registry.ts';

const MAX_KEPT_ERRORS = 1000;

/** Takes a scope from its start, through its payloads, to its one end. */
export class Lifecycle {
  readonly scope: Scope;
  readonly setup: Setup;
  private first: Payload | undefined = undefined;
  private readonly errors: GraphQLError[] = [];

  private constructor(scope: Scope, setup: Setup) {
    this.scope = scope;
    this.setup = setup;
  }

  /** `args` is missing for a request that failed to parse or validate. */
  static open(
    registry: Registry,
    operation: SelectedOperation,
    phases: Phases,
    args: ExecutionArgs | undefined,
  ): Lifecycle {
    const pipeline = registry.pipelineFor(operation, args === undefined);
    const scope = new Scope({ operation, phases, schema: args?.schema, args, refused: false });
    const { compiles } = registry;
    return new Lifecycle(scope, { pipeline, compiles, fieldResolver: undefined, isTracked: false });
  }

  openEvent(): Lifecycle {
    return new Lifecycle(new Scope(this.scope.run, this.scope), this.setup);
  }

  start(): void {
    const { scope, setup } = this;
    try {
      for (const extension of setup.pipeline.extensions) {
        try {
          const observer = extension.start?.(scope);
          if (observer) eventsOf(scope).listen(observer, extension.onError);
        } catch (error) {
          tolerate(extension, error);
        }
      }
    } finally {
      // Also after a fault, or the other fields of an event would run without their handlers.
      scope.set(RUNNER, new Runner(scope, setup));
    }
  }

  /** Sets who answers in the executor's place if it is still stuck after the deadline. */
  onGiveUp(answer: ((result: ExecutionResult) => void) | undefined): void {
    const deadline = this.scope.get(DEADLINE);
    if (deadline !== undefined) deadline.giveUp = answer;
  }

  /** Returns the payload to send. The last one ends the scope. */
  deliver(received: Payload): Payload {
    const payload = this.amend(received);
    this.first ??= payload;
    this.keep(payload);
    payload.incremental?.forEach(this.keep, this);
    payload.completed?.forEach(this.keep, this);
    if (!payload.hasNext) this.end();
    return payload;
  }

  end(error?: unknown): void {
    const { scope } = this;
    if (scope.ended) return;
    scope.end();
    this.onGiveUp(undefined);
    eventsOf(scope).emitEnd('end', { result: this.first, error, errors: this.errors });
  }

  fail(error: unknown): never {
    this.end(error);
    throw error;
  }

  private amend(payload: Payload): Payload {
    const excess = this.scope.get(ITEM_QUOTA)?.error;
    if (excess === undefined) return this.scope.get(DEADLINE)?.amend(payload) ?? payload;
    return {
      errors: [excess],
      ...(this.first === undefined && { data: null }),
      ...('hasNext' in payload && { hasNext: false }),
    };
  }

  private keep({ errors }: Pick<Payload, 'errors'>): void {
    if (errors) this.errors.push(...errors.slice(0, MAX_KEPT_ERRORS - this.errors.length));
  }
}
