import { clientError, type Path, type Payload } from '@sluice/core';
import {
  GraphQLError,
  responsePathAsArray,
  type FieldNode,
  type GraphQLResolveInfo,
} from 'graphql';

const MAX_ERRORS = 100;
const CODE = 'TIMEOUT';

interface WithErrors {
  readonly errors?: readonly GraphQLError[] | undefined;
}

/**
 * A stock executor needs an error for each field that fails. A real one costs a stack trace and a search of the document, and the executor makes a second one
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

  constructor(message: string, nodes: readonly FieldNode[], path: Path) {
    this.message = message;
    this.path = responsePathAsArray(path);
    this.nodes = nodes;
  }
}
Object.setPrototypeOf(Stub.prototype, GraphQLError.prototype);

/** Makes the timeout errors of one operation, and keeps their number in the response bounded. */
export class TimeoutErrors {
  private made = 0;
  private sent = 0;
  private omitted = 0;

  omitsNext(isFull: boolean): boolean {
    const omits = isFull || this.made >= MAX_ERRORS;
    if (omits) this.omitted++;
    return omits;
  }

  forField(info: GraphQLResolveInfo, hasStarted: boolean, path: Path): Error {
    const message = `Timeout on ${info.parentType.name}.${info.fieldName}`;
    const nodes = info.fieldNodes;
    if (hasStarted && info.path.prev === undefined && info.operation.operation === 'mutation') {
      return clientError(`${message}. It may still take effect: its outcome is unknown.`, CODE, {
        nodes,
        extensions: { outcome: 'unknown' },
      });
    }
    if (this.made++ >= MAX_ERRORS) return new Stub(message, nodes, path);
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
    // A whole result may come here twice: before the plugins that wrap execution, and after them.
    if (!('hasNext' in payload)) this.sent = 0;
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
    const { data, items } = part as { data?: unknown; items?: unknown };
    const hasFailed = 'id' in part && !data && !items;
    const errors: GraphQLError[] = [];
    for (const error of all) {
      if (error.extensions?.code !== CODE) errors.push(error);
      // Without its error, a part that has failed would pass for complete.
      else if (this.sent++ < MAX_ERRORS || (hasFailed && error === all.at(-1)))
        errors.push(whole(error));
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
