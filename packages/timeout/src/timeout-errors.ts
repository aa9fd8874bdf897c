import { clientError, type FieldCall, type Path, type Payload } from '@sluice/core';
import { GraphQLError, responsePathAsArray, type FieldNode } from 'graphql';

const MAX_ERRORS = 100;
const CODE = 'TIMEOUT';

export type Field = Pick<FieldCall, 'site' | 'info'> & { readonly isRootMutation?: boolean };

interface WithErrors {
  readonly errors?: readonly GraphQLError[] | undefined;
}

/**
 * A real error costs a stack trace and a search of the document, and the executor makes a second one
 * to add the path. This one has a path already and costs next to nothing. If it makes it into the
 * response, as when null bubbling discards the errors before it, it is swapped for a real one.
 */
class Stub {
  readonly name = 'GraphQLError';
  readonly message: string;
  /** Or graphql-jit would capture one. */
  readonly stack = this.name;
  readonly path: (string | number)[];
  readonly nodes: readonly FieldNode[];
  readonly extensions = { code: CODE };

  constructor(message: string, call: Field, path: Path) {
    this.message = message;
    this.path = responsePathAsArray(path);
    this.nodes = call.info.fieldNodes;
  }
}
Object.setPrototypeOf(Stub.prototype, GraphQLError.prototype);

/** Makes the timeout errors of one operation, and keeps their number in the response bounded. */
export class TimeoutErrors {
  private made = 0;
  private sent = 0;
  private omitted = 0;

  forCall(call: Field, started: boolean, path: Path = call.info.path): Error {
    const message = `Timeout on ${call.site.coordinate}`;
    const nodes = call.info.fieldNodes;
    if (started && call.isRootMutation) {
      return clientError(`${message}. It may still take effect: its outcome is unknown.`, CODE, {
        nodes,
        extensions: { outcome: 'unknown' },
      });
    }
    if (this.made++ >= MAX_ERRORS) return new Stub(message, call, path);
    return clientError(message, CODE, { nodes });
  }

  forOperation(isMutation: boolean): GraphQLError {
    if (!isMutation) return clientError('Timeout on the operation', CODE);
    return clientError('Timeout on the operation. Its outcome is unknown.', CODE, {
      extensions: { outcome: 'unknown' },
    });
  }

  /** A copy of the payload with what is past the bound left out, and counted. */
  limit(payload: Payload): Payload {
    const limited = { ...this.limitPart(payload) };
    if (payload.incremental) limited.incremental = payload.incremental.map(this.limitPart, this);
    if (payload.completed) limited.completed = payload.completed.map(this.limitPart, this);
    if (this.omitted > 0) {
      limited.extensions = { ...payload.extensions, timeout: { omittedErrors: this.omitted } };
    }
    return limited;
  }

  private limitPart<Part extends WithErrors>(part: Part): Part {
    const { errors: all, ...rest } = part;
    if (all === undefined) return part;
    const errors: GraphQLError[] = [];
    for (const error of all) {
      if (error.extensions?.code !== CODE) errors.push(error);
      else if (this.sent++ < MAX_ERRORS) errors.push(whole(error));
      else this.omitted++;
    }
    return (errors.length > 0 ? { errors, ...rest } : rest) as Part;
  }
}

/** Replaces a stub, and graphql-jit's wrapper, whose location Yoga would drop. */
function whole(error: GraphQLError): GraphQLError {
  const ours = (error.originalError ?? error) as GraphQLError;
  if (ours.nodes === undefined || (error.nodes !== undefined && !(ours instanceof Stub)))
    return error;
  const { message, nodes, extensions } = ours;
  return clientError(message, CODE, { nodes, path: error.path, extensions });
}
