import { locatedError, responsePathAsArray, type GraphQLError } from 'graphql';
import type { FieldPlan } from '../plan/plan.ts';
import type { Path } from '../values/position.ts';

/** The errors of a result. Each costs a stack trace and a search of the document, so they are bounded. */
export class Errors {
  readonly list: GraphQLError[] = [];
  omitted = 0;
  private readonly max: number;

  constructor(max: number) {
    this.max = max;
  }

  get isFull(): boolean {
    return this.list.length >= this.max;
  }

  add(error: unknown, { nodes }: FieldPlan, at: Path, index = this.list.length): void {
    if (this.isFull) return void this.omitted++;
    const path = responsePathAsArray(at);
    let located: GraphQLError;
    try {
      located = locatedError(error, [...nodes], path);
    } catch (unreadable) {
      const message = 'A resolver threw a value that cannot be read as an error.';
      located = locatedError(new Error(message, { cause: unreadable }), [...nodes], path);
    }
    this.list.splice(index, 0, located);
  }
}
