import { clientError, httpExtension } from '@sluice/core';
import type { ASTNode, GraphQLError } from 'graphql';

/** An error that Yoga answers with the status of a validation error. */
export function refusal(
  message: string,
  code: string,
  node: ASTNode | undefined,
  figures?: Record<string, unknown>,
): GraphQLError {
  const extensions = { ...figures, http: httpExtension({ status: 400, spec: true }) };
  return clientError(message, code, { nodes: locatable(node), extensions });
}

/** A document that has been through JSON has positions but no source, on which graphql throws. */
export function locatable(node: ASTNode | undefined): ASTNode | undefined {
  return node?.loc && !node.loc.source ? undefined : node;
}

/** Why a document cannot be priced. It is thrown to stop the work, and kept for the next request. */
export class DocumentTooLarge {
  private readonly message: string;
  private readonly figures: Record<string, number> | undefined;

  constructor(message: string, figures?: Record<string, number>) {
    this.message = message;
    this.figures = figures;
  }

  toError(node?: ASTNode): GraphQLError {
    return refusal(this.message, 'DOCUMENT_TOO_LARGE', node, this.figures);
  }
}

export const TOO_NESTED = new DocumentTooLarge('The document is nested too deeply.');

export function isStackOverflow(error: unknown): boolean {
  // Not `instanceof`: under Jest the engine's errors belong to another realm.
  const { name, message } = (error ?? {}) as Partial<Error>;
  return name === 'RangeError' && /call stack/i.test(message ?? '');
}
