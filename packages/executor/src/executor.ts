import type { ExecutionArgs } from 'graphql';
import { trace, tracingOf } from './host/diagnostics.ts';
import { HOSTS, type Host } from './host/traits.ts';
import { PlanCache } from './plan/plan-cache.ts';
import type { Column } from './run/column.ts';
import { Execution } from './run/execution.ts';
import { operationFacts, prepareRequest, selectOperation, type Request } from './run/request.ts';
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
    return this.start('execute', args, host, (request) => run(request, args.rootValue, seam));
  }

  /** `seamForEvent` is asked as each event starts. */
  subscribe(
    args: ExecutionArgs,
    host: Host,
    seamForEvent?: () => Seam<Column> | undefined,
  ): unknown {
    const answer = this.start('subscribe', args, host, (request) =>
      subscribe(request, (event) => run(request, event, seamForEvent?.())),
    );
    return answer && HOSTS[host].isGraphQL16 ? Promise.resolve(answer) : answer;
  }

  private start(
    method: 'execute' | 'subscribe',
    args: ExecutionArgs,
    name: Host,
    go: (request: Request) => unknown,
  ): unknown {
    const host = HOSTS[name];
    const planned = selectOperation(args, host, method === 'subscribe', this.plans);
    if (planned === undefined) return undefined;
    const prepareAndGo = (): unknown => {
      const request = prepareRequest(args, host, planned, this);
      return request !== undefined && 'planned' in request ? go(request) : request;
    };
    const tracing = tracingOf(host, method);
    if (tracing === undefined) return prepareAndGo();
    const { operation: _, ...facts } = operationFacts(args, planned);
    return trace(tracing, facts, prepareAndGo);
  }
}

function run(request: Request, rootValue: unknown, seam: Seam<Column> | undefined): unknown {
  const execution = new Execution(request, rootValue, seam);
  const tracing = tracingOf(request.host, 'execute:rootSelectionSet');
  if (tracing === undefined) return execution.run();
  return trace(tracing, operationFacts(request.args, request.planned), () => execution.run());
}
