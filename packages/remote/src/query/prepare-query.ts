import {
  Kind,
  parse,
  print,
  visit,
  type DocumentNode,
  type OperationDefinitionNode,
  type SelectionNode,
  type VariableDefinitionNode,
} from 'graphql';
import { inlineFragments } from './inline-fragments.ts';
import { groupByResponseKey, type KeyedField } from './keyed-fields.ts';
import { templateOf, type Template } from './rename-variables.ts';

/** In characters of the queries, as those with values pasted in are without number. */
const MAX_CACHED_TEXT = 500_000;

interface Variable {
  readonly name: string;
  readonly definition: VariableDefinitionNode;
  /** Its type, default and directives. Variables alike in this and in value travel as one. */
  readonly declared: string;
  readonly required: boolean;
}

/** What is known of a query before its variables are. */
export interface PreparedQuery {
  readonly id: number;
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
  readonly variables: readonly Variable[];
  /** The operation's own directives. They apply to a whole request. */
  readonly directives: Template;
  /** The root selections, with fragments written out. */
  readonly selections: readonly SelectionNode[];
  /** Missing when the query must be sent as it is. */
  readonly keyedFields: readonly KeyedField[] | undefined;
  /** Whether `keyedFields` leave out a condition `on Query`. */
  readonly namesRootType: boolean;
  /** Every name in the document. */
  readonly names: ReadonlySet<string>;
}

/** Prepares a query, and keeps the recent ones. */
export function createPreparer(owner: string): (query: unknown) => PreparedQuery {
  const texts = new WeakMap<DocumentNode, string>();
  const cache = new Map<string, PreparedQuery>();
  let cachedText = 0;
  let count = 0;

  function textOf(query: unknown): string {
    if (typeof query === 'string') return query;
    const document = query as DocumentNode | undefined;
    if (document?.kind !== Kind.DOCUMENT) {
      throw new TypeError(`${owner}: a query must be a string or a parsed document.`);
    }
    if (!texts.has(document)) texts.set(document, print(document));
    return texts.get(document)!;
  }

  return (query) => {
    const text = textOf(query);
    let prepared = cache.get(text);
    if (prepared !== undefined) return prepared;
    const document = typeof query === 'string' ? parseQuery(owner, query) : (query as DocumentNode);
    prepared = prepareDocument(++count, document, operationOf(owner, document));
    if (cachedText > MAX_CACHED_TEXT) {
      cache.clear();
      cachedText = 0;
    }
    cache.set(text, prepared);
    cachedText += text.length;
    return prepared;
  };
}

function parseQuery(owner: string, text: string): DocumentNode {
  try {
    return parse(text, { noLocation: true });
  } catch (cause) {
    throw new SyntaxError(`${owner} cannot parse a query. ${(cause as Error).message}`, { cause });
  }
}

function operationOf(owner: string, { definitions }: DocumentNode): OperationDefinitionNode {
  const operations = definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION);
  if (operations.length !== 1) {
    throw new TypeError(
      `${owner} takes a document with one operation, but this one has ${operations.length}.`,
    );
  }
  if (operations[0].operation === 'subscription') {
    throw new TypeError(
      `${owner} cannot load a subscription, as a load has one result. Call the executor directly.`,
    );
  }
  return operations[0];
}

function prepareDocument(
  id: number,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): PreparedQuery {
  const { selections, faithful } = inlineFragments(operation.selectionSet, document);
  const definitions = operation.variableDefinitions ?? [];
  const { names, used, isIncremental } = scanDocument(document);
  // Merging would hide these mistakes, so that a query would fail only when it happened to be alone.
  const isSound =
    faithful &&
    definitions.every(({ variable }) => used.delete(variable.name.value)) &&
    used.size === 0;
  const merges = isSound && !isIncremental && operation.operation === 'query';
  const keyedFields = merges ? groupByResponseKey(selections.map(withoutRootType)) : undefined;
  const compared = comparedVariables(keyedFields ?? []);
  return {
    id,
    document,
    operation,
    variables: definitions.map((definition) => variableOf(definition, compared)),
    directives: templateOf(operation.directives ?? []),
    selections,
    keyedFields,
    namesRootType: selections.some((node) => withoutRootType(node) !== node),
    names,
  };
}

/** Where the remote checks that fields agree, two variables must stay two though they are equal. */
function comparedVariables(keyedFields: readonly KeyedField[]): string[] {
  return keyedFields.flatMap(({ occurrences, template, children }) => {
    if (occurrences.length === 1) return comparedVariables(children ?? []);
    return new Set(template.variables).size > 1 ? template.variables : [];
  });
}

function variableOf(definition: VariableDefinitionNode, compared: readonly string[]): Variable {
  const name = definition.variable.name.value;
  const { text } = templateOf([definition]);
  return {
    name,
    definition,
    declared: compared.includes(name) ? `${name} ${text}` : text,
    required: definition.type.kind === Kind.NON_NULL_TYPE && !definition.defaultValue,
  };
}

function scanDocument(document: DocumentNode) {
  const found = { names: new Set<string>(), used: new Set<string>(), isIncremental: false };
  visit(document, {
    Name: ({ value }) => void found.names.add(value),
    Variable({ name }, key) {
      if (key !== 'variable') found.used.add(name.value);
    },
    Directive({ name }) {
      if (name.value === 'defer' || name.value === 'stream') found.isIncremental = true;
    },
  });
  return found;
}

/** `on Query` always holds at the root, so its fields can be shared with those outside it. */
function withoutRootType(node: SelectionNode): SelectionNode {
  if (node.kind !== Kind.INLINE_FRAGMENT || node.typeCondition?.name.value !== 'Query') return node;
  const selections = node.selectionSet.selections.map(withoutRootType);
  return { ...node, typeCondition: undefined, selectionSet: { ...node.selectionSet, selections } };
}
