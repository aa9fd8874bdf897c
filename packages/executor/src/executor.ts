import type { ExecutionArgs } from 'graphql';
import { HOSTS, type Host } from './host/traits.ts';
import { PlanCache } from './plan/plan-cache.ts';
import { Execution, type Seam } from './run/execution.ts';
import { prepareRequest } from './run/request.ts';
import { subscribe } from './run/subscribe.ts';

export interface ExecutorOptions {
  /** Asked as each operation or event starts. */
  readonly seamFor?: (args: ExecutionArgs) => Seam | undefined;
  /** How many objects a selection of a repeated document has before it gets code of its own. */
  readonly compileAfter?: number;
}

/**
 * Runs operations breadth-first: one field for all the objects that have it, then the next.
 * Both methods return `undefined`, having run nothing, for an operation that is left to the host.
 */
export class Executor {
  private readonly plans: PlanCache;
  private readonly options: ExecutorOptions;

  constructor(options: ExecutorOptions = {}) {
    this.plans = new PlanCache(options.compileAfter ?? 1000);
    this.options = options;
  }

  execute(args: ExecutionArgs, host: Host): unknown {
    const request = prepareRequest(args, HOSTS[host], this.plans);
    if (request === undefined) return undefined;
    // Yoga's `execute` opens a subscription. That of graphql-js runs it as one event.
    if (host === 'yoga' && request.planned.operation.operation === 'subscription') return undefined;
    return new Execution(request, args.rootValue, this.options.seamFor?.(args)).run();
  }

  subscribe(args: ExecutionArgs, host: Host): unknown {
    const request = prepareRequest(args, HOSTS[host], this.plans);
    if (request?.planned.operation.operation !== 'subscription') return undefined;
    return subscribe(request, (event) =>
      new Execution(request, event, this.options.seamFor?.(args)).run(),
    );
  }
}
