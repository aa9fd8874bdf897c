import { GraphQLError, locatedError, responsePathAsArray } from 'graphql';
import type { FieldPlan } from '../plan/plan.ts';
import type { Path } from '../values/position.ts';

/** Makes the errors of a payload. Each costs a stack trace and a search of the document, so they are bounded. */
export class Errors {
  private made = 0;
  private omitted = 0;
  private readonly max: number;
  private knownStandIn: GraphQLError | undefined = undefined;

  constructor(max: number) {
    this.max = max;
  }

  get isFull(): boolean {
    return this.made >= this.max;
  }

  /** Whether the next one may go in `list`. One that explains the whole outcome pushes out another. */
  admits(list: GraphQLError[], isVital: boolean): boolean {
    if (!this.isFull) return Boolean(++this.made);
    if (!isVital || list.pop() !== undefined) this.omitted++;
    return isVital;
  }

  /** For a later part that has failed and whose own error is left out, as it must not pass for complete. */
  get standIn(): GraphQLError {
    const message = 'This part failed. Its error is left out, as there are too many.';
    return (this.knownStandIn ??= new GraphQLError(message, {
      extensions: { code: 'ERROR_OMITTED' },
    }));
  }

  /** Adds to a payload the count of those that were left out, and starts afresh for the next. */
  countIn<Payload extends object>(payload: Payload): Payload {
    const { omitted } = this;
    this.made = this.omitted = 0;
    return omitted === 0 ? payload : { ...payload, extensions: { omittedErrors: omitted } };
  }
}

export function locate(error: unknown, { nodes }: FieldPlan, at: Path): GraphQLError {
  const path = responsePathAsArray(at);
  try {
    return locatedError(error, [...nodes], path);
  } catch (unreadable) {
    const message = 'A resolver threw a value that cannot be read as an error.';
    return locatedError(new Error(message, { cause: unreadable }), [...nodes], path);
  }
}
