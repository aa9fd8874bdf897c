import {
  getOperationAST,
  Kind,
  type DocumentNode,
  type ExecutionArgs,
  type OperationDefinitionNode,
} from 'graphql';
import { identify } from './signature.ts';

/** What a plugin's options and hooks are told about the operation. */
export interface Operation<Context = unknown> {
  readonly context: Context;
  /** The HTTP request, where the host puts one in the context. */
  readonly request?: Request | undefined;
  readonly name?: string | undefined;
  readonly type: 'query' | 'mutation' | 'subscription';
  readonly document: DocumentNode;
  /** As the client sent them. */
  readonly variables: Record<string, unknown>;
  /** The selected operation, normalised, with `_` for each literal. Computed on first use. */
  readonly signature: string;
  /** The SHA-256 of the signature, in hex. */
  readonly fingerprint: string;
}

/** Stands in for a document that could not be parsed. */
export const NO_DOCUMENT: DocumentNode = { kind: Kind.DOCUMENT, definitions: [] };

type Inputs = Pick<ExecutionArgs, 'document' | 'operationName' | 'variableValues' | 'contextValue'>;

export class SelectedOperation implements Operation {
  readonly context: unknown;
  readonly request: Request | undefined;
  readonly name: string | undefined;
  readonly type: Operation['type'];
  readonly document: DocumentNode;
  readonly variables: Record<string, unknown>;
  /** Missing when the document holds no such operation. */
  readonly definition: OperationDefinitionNode | undefined;

  constructor({ document, operationName, variableValues, contextValue }: Inputs) {
    this.definition = getOperationAST(document, operationName) ?? undefined;
    this.context = contextValue;
    this.request = requestOf(contextValue);
    this.name = this.definition?.name?.value;
    this.type = this.definition?.operation ?? 'query';
    this.document = document;
    this.variables = variableValues ?? {};
  }

  get signature(): string {
    return identify(this.document, this.definition).signature;
  }

  get fingerprint(): string {
    return identify(this.document, this.definition).fingerprint;
  }
}

/** Only a Fetch request counts: some servers put Node's `IncomingMessage` under the same name. */
export function requestOf(context: unknown): Request | undefined {
  const request = (context as { request?: Request } | undefined)?.request;
  if (typeof request?.headers?.get === 'function') return request;
  return requestsBeside.get(context as object);
}

const BESIDE = Symbol.for('graphql-sluice.requests');

/**
 * By context, for a host whose context is the user's alone and so cannot hold the request. The ESM
 * and CommonJS builds share it.
 */
export const requestsBeside = ((globalThis as { [BESIDE]?: WeakMap<object, Request> })[BESIDE] ??=
  new WeakMap<object, Request>());
