import type { ExecutionArgs } from 'graphql';
import { HOSTS, type Host } from './host/traits.ts';
import { PlanCache } from './plan/plan-cache.ts';
import type { Column } from './run/column.ts';
import { Execution } from './run/execution.ts';
import { prepareRequest } from './run/request.ts';
import type { Seam } from './run/seam.ts';
import { subscribe } from './run/subscribe.ts';

export interface ExecutorOptions {
  /** The most errors in a result. `extensions.omittedErrors` counts the rest. */
  readonly maxErrors?: number | undefined;
  /** How many objects a selection of a repeated document has before it gets generated code. */
  readonly compileAfter?: number;
}

/**
 * Runs operations breadth-first: one field for all the objects that have it, then the next.
 * Both methods return `undefined`, having run nothing, for an operation that is left to the host.
 */
export class Executor {
  readonly plans: PlanCache;
  readonly maxErrors: number;

  constructor({ maxErrors = 1000, compileAfter = 1000 }: ExecutorOptions = {}) {
    this.plans = new PlanCache(compileAfter);
    this.maxErrors = maxErrors;
  }

  execute(args: ExecutionArgs, host: Host, seam?: Seam<Column>): unknown {
    const request = prepareRequest(args, HOSTS[host], false, this);
    if (request === undefined || !('planned' in request)) return request;
    return new Execution(request, args.rootValue, seam).run();
  }

  /** `seamForEvent` is asked as each event starts. */
  subscribe(
    args: ExecutionArgs,
    host: Host,
    seamForEvent?: () => Seam<Column> | undefined,
  ): unknown {
    const request = prepareRequest(args, HOSTS[host], true, this);
    const answer =
      request !== undefined && 'planned' in request
        ? subscribe(request, (event) => new Execution(request, event, seamForEvent?.()).run())
        : request;
    return answer && HOSTS[host].isGraphQL16 ? Promise.resolve(answer) : answer;
  }
}
