import { isThenable, ignore } from '@sluice/executor';
import type { ExecutionArgs, ExecutionResult, GraphQLError, GraphQLSchema } from 'graphql';
import { tolerate } from '../extension/extension.ts';
import type { Pipeline } from '../extension/pipeline.ts';
import { SCHEDULER, type Scheduler } from '../extension/services.ts';
import type { SelectedOperation } from '../operation/operation.ts';
import { clientError } from '../options/errors.ts';
import type { Payload } from '../scope/bounds.ts';
import { eventsOf, listen, type Events } from '../scope/events.ts';
import type { Route } from '../scope/route.ts';
import { Scope, type OperationScope, type Phases } from '../scope/scope.ts';
import type { Resolver } from '../scope/site.ts';

const MAX_KEPT_ERRORS = 1000;

/** An operation or one event of a subscription, from its start, through its payloads, to its one end. */
export class RunningOperation extends Scope implements OperationScope {
  declare readonly operation: SelectedOperation;
  declare readonly parent: RunningOperation | undefined;
  readonly pipeline: Pipeline;
  readonly phases: Phases;
  readonly schema: GraphQLSchema | undefined;
  events: Events = eventsOf(this);
  refused = false;
  /** Whether it runs in async context tracking, which on Node 20 slows every promise. */
  isTracked: boolean;
  /** Whether our executor has taken it. */
  isBreadthFirst = false;
  /** The signal with which the executor cancels it, and gives its own answer. */
  hostSignal: AbortSignal | undefined = undefined;
  /** The user's resolver for fields that have none. */
  fieldResolver: Resolver | undefined;
  /** The route that was last worked out, and for which nodes. */
  lastRoute: Route | undefined = undefined;
  lastNodes: unknown = undefined;
  private first: Payload | undefined = undefined;
  private readonly errors: GraphQLError[] = [];
  private addedExtensions: Record<string, unknown> | undefined = undefined;

  /** `args` is missing for a request that failed to parse or validate. */
  constructor(
    operation: SelectedOperation,
    pipeline: Pipeline,
    phases: Phases,
    args: ExecutionArgs | undefined,
    parent?: RunningOperation,
  ) {
    super(operation, parent);
    this.pipeline = pipeline;
    this.phases = phases;
    this.args = args;
    this.schema = parent?.schema ?? args?.schema;
    this.isTracked = parent?.isTracked ?? false;
    this.fieldResolver = parent?.fieldResolver;
  }

  get scheduler(): Scheduler | undefined {
    return this.get(SCHEDULER);
  }

  get beganAt(): number {
    return (this.phases.parse ?? this.phases.validate ?? this).startedAt;
  }

  start(): void {
    for (const extension of this.pipeline.extensions) {
      try {
        const observer = extension.start?.(this);
        if (observer === undefined) continue;
        listen(this, observer, extension.onError);
        this.events = eventsOf(this);
      } catch (error) {
        tolerate(extension, error);
      }
    }
  }

  /** Settles as `result` does, or with what the operation is stopped with. `drop` gets a late one. */
  untilStopped(result: unknown, drop: (late: unknown) => void): unknown {
    if (!isThenable(result)) return result;
    return new Promise((resolve, reject) => {
      let isStopped = false;
      const stop = (answer: ExecutionResult): void => ((isStopped = true), resolve(answer));
      this.add({ expire: ignore, stop });
      result.then((arrived) => (isStopped ? drop(arrived) : resolve(arrived)), reject);
      if (this.stopsWithClient && this.hostSignal === undefined) this.followHostSignals();
    });
  }

  /** Puts in what the deadline and the quota have to say. */
  amend(payload: Payload): Payload {
    const excess = this.quota?.error;
    if (excess === undefined) return this.deadline?.amend(payload) ?? payload;
    return {
      errors: [excess],
      ...(this.first === undefined && { data: null }),
      ...('hasNext' in payload && { hasNext: false }),
    };
  }

  /** Returns the payload to send. The last one ends the operation. */
  deliver(received: Payload): Payload {
    const payload = this.amend(received);
    this.first ??= payload;
    this.keep(payload);
    payload.incremental?.forEach(this.keep, this);
    payload.completed?.forEach(this.keep, this);
    if (!payload.hasNext) this.end();
    return payload;
  }

  extendResult(key: string, value: unknown): void {
    (this.addedExtensions ??= {})[key] = value;
  }

  withExtensions<Result extends ExecutionResult>(payload: Result): Result {
    const added = this.addedExtensions;
    if (added === undefined) return payload;
    this.addedExtensions = undefined;
    // graphql-jit's serializer knows only the operation's own shape.
    const { stringify: _, ...copy } = payload as Result & { stringify?: unknown };
    return { ...copy, extensions: { ...payload.extensions, ...added } } as Result;
  }

  override end(error?: unknown): void {
    if (this.ended) return;
    if (this.hostSignal?.aborted) this.interrupt(this.hostSignal.reason);
    super.end();
    this.scheduler?.close();
    this.events.emitEnd('end', { result: this.first, error, errors: this.errors });
  }

  fail(error: unknown): never {
    this.end(error);
    throw error;
  }

  /** A mutation runs to its end, so that it is not left half done. */
  override interrupt(reason: unknown): void {
    if (this.stopsWithClient && !this.ended && !this.isAbandoned) {
      this.isAbandoned = true;
      const error = clientError(
        (reason as Error | undefined)?.message ?? 'The client has gone.',
        'ABORTED',
      );
      if (!this.hostSignal?.aborted) this.stop({ errors: [error], data: null });
    }
    super.interrupt(reason);
  }

  private get stopsWithClient(): boolean {
    return this.operation.type === 'query' && (this.isTracked || this.isBreadthFirst);
  }

  private keep({ errors }: Pick<Payload, 'errors'>): void {
    if (errors) this.errors.push(...errors.slice(0, MAX_KEPT_ERRORS - this.errors.length));
  }
}
