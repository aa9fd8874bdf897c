import {
  Kind,
  Lexer,
  print,
  Source,
  TokenKind,
  type DocumentNode,
  type SelectionNode,
  type Token,
} from 'graphql';

export const DEFAULT_MAX_TOKENS = 15_000;

/** Several times the standard introspection query, which must pass however low `maxTokens` is. */
export const INTROSPECTION_TOKENS = 1000;

const counts = new WeakMap<DocumentNode, number>();

/** Counts as the parser does, and stops at `stopAt` or at the first thing that is no token. */
export function countTokens(source: Source, stopAt: number): number {
  const lexer = new Lexer(source);
  let count = 0;
  try {
    while (count < stopAt && lexer.advance().kind !== TokenKind.EOF) count++;
  } catch {
    // The parser reports it.
  }
  return count;
}

export function tokensIn(document: DocumentNode): number {
  let count = (document as { tokenCount?: number }).tokenCount ?? counts.get(document);
  if (count === undefined) {
    const start = document.loc?.startToken;
    count = start ? countFrom(start) : countTokens(new Source(print(document)), Infinity);
    counts.set(document, count);
  }
  return count;
}

function countFrom(start: Token): number {
  let count = 0;
  for (let token = start.next; token && token.kind !== TokenKind.EOF; token = token.next) {
    if (token.kind !== TokenKind.COMMENT) count++;
  }
  return count;
}

export function hasTooManyTokens(document: DocumentNode, maxTokens: number): boolean {
  const tokens = tokensIn(document);
  return tokens > maxTokens && (tokens > INTROSPECTION_TOKENS || !onlyIntrospects(document));
}

function onlyIntrospects({ definitions }: DocumentNode): boolean {
  return definitions.every((definition) =>
    definition.kind === Kind.OPERATION_DEFINITION
      ? definition.selectionSet.selections.every(isSchemaField)
      : definition.kind === Kind.FRAGMENT_DEFINITION,
  );
}

function isSchemaField(node: SelectionNode): boolean {
  return node.kind === Kind.FIELD && node.name.value === '__schema';
}
