import { httpExtension } from '@sluice/core';
import {
  GraphQLError,
  validate,
  type DocumentNode,
  type ExecutionArgs,
  type GraphQLSchema,
} from 'graphql';
import type { View } from './view.ts';

/** How the host validated a document, which it does against the full schema. */
export interface HostValidation {
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  /** The errors that were withheld from the host until the viewer is known. */
  readonly errors: readonly GraphQLError[];
  /** Validates again, with every plugin's rules and past the host's cache. */
  repeat(schema: GraphQLSchema): readonly GraphQLError[];
}

/**
 * Carries a validation to its execution. A document is shared through the parse cache, a context
 * may be shared too, and a plugin may replace either, so both are asked.
 */
export class ValidationLog {
  private readonly byContext = new WeakMap<object, HostValidation>();
  private readonly byDocument = new WeakMap<DocumentNode, HostValidation>();

  note(context: unknown, validation: HostValidation): void {
    if (typeof context === 'object' && context !== null) this.byContext.set(context, validation);
    const earlier = this.byDocument.get(validation.document);
    // Where requests cannot be told apart, one that passed must not clear one that failed.
    if (earlier?.errors.length && earlier.schema === validation.schema) return;
    this.byDocument.set(validation.document, validation);
  }

  take({ contextValue, document }: ExecutionArgs): HostValidation | undefined {
    const own = this.byContext.get(contextValue as object);
    const found = own?.document === document ? own : (this.byDocument.get(document) ?? own);
    if (found === own) this.byContext.delete(contextValue as object);
    return found;
  }
}

/** The errors that the host would have found, had the viewer's schema been its only one. */
export function errorsInView(
  view: View,
  executed: DocumentNode,
  host: HostValidation | undefined,
): readonly GraphQLError[] {
  const document = host?.document ?? executed;
  const withheld = host?.errors ?? [];
  if (withheld.length === 0 && view.accepts(document)) return [];
  if (host === undefined) return validate(view.schema, document);
  const errors = host.repeat(view.schema);
  if (errors.length > 0 || withheld.length === 0) return errors;
  const standard = validate(view.schema, document);
  if (standard.length > 0) return standard;
  // The rules object only to what this viewer cannot see. An error that came from no rule, but from
  // a plugin's own hook, still stands.
  const fromRules = host.repeat(host.schema);
  return withheld.filter((error) => !fromRules.some((other) => isSameFault(error, other)));
}

/** A plugin may have reworded the error since. */
function isSameFault(a: GraphQLError, b: GraphQLError): boolean {
  return a.message === b.message || (a.nodes !== undefined && a.nodes[0] === b.nodes?.[0]);
}

/** Drops the cause, as the result of an execution is masked and that of a validation is not. */
export function asValidationError(error: GraphQLError, onYoga: boolean): GraphQLError {
  const extensions = { ...error.extensions };
  if (onYoga) {
    extensions.code ||= 'GRAPHQL_VALIDATION_FAILED';
    extensions.http = httpExtension({
      spec: true,
      status: 400,
      ...(extensions.http as object | undefined),
    });
  }
  const { message, nodes, source, positions } = error;
  return new GraphQLError(message, { nodes, source, positions, extensions });
}
