import {
  getDirectiveValues,
  GraphQLIncludeDirective,
  GraphQLSkipDirective,
  isAbstractType,
  Kind,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  type NamedTypeNode,
  type OperationDefinitionNode,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';

/** A resolver's `info` is one. `variableValues` differs by graphql version: pass it on unopened. */
export type SelectionContext = Pick<GraphQLResolveInfo, 'schema' | 'fragments' | 'variableValues'>;

export interface CollectedFields {
  /** By response key, in the executor's order. */
  readonly fields: Map<string, FieldNode[]>;
  /** Whether some of them are in a fragment marked `@defer`. */
  deferred: boolean;
}

/** The fields that `parents` select on an object of `type`, or of any type if none is given. */
export function collectFields(
  context: SelectionContext,
  type: GraphQLObjectType | undefined,
  parents: readonly { readonly selectionSet?: SelectionSetNode | undefined }[],
  keeps?: (node: SelectionNode) => boolean,
): CollectedFields {
  const collected: CollectedFields = { fields: new Map(), deferred: false };
  const spread = new Set<string>();

  function collect(selectionSet: SelectionSetNode | undefined): void {
    for (const node of selectionSet?.selections ?? []) {
      if (!isIncluded(node, context.variableValues) || keeps?.(node) === false) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        const merged = collected.fields.get(key);
        if (merged === undefined) collected.fields.set(key, [node]);
        else merged.push(node);
        continue;
      }
      const fragment =
        node.kind === Kind.INLINE_FRAGMENT ? node : context.fragments[node.name.value];
      if (fragment === undefined || !applies(context.schema, fragment.typeCondition, type))
        continue;
      if (hasDirective(node, 'defer')) collected.deferred = true;
      if (node.kind === Kind.FRAGMENT_SPREAD) {
        if (spread.has(node.name.value)) continue;
        spread.add(node.name.value);
      }
      collect(fragment.selectionSet);
    }
  }

  for (const parent of parents) collect(parent.selectionSet);
  return collected;
}

export function hasDirective(node: SelectionNode | OperationDefinitionNode, name: string): boolean {
  return node.directives?.some((directive) => directive.name.value === name) ?? false;
}

export function isIncluded(
  node: SelectionNode,
  variables: SelectionContext['variableValues'],
): boolean {
  if (!node.directives?.length) return true;
  return (
    getDirectiveValues(GraphQLSkipDirective, node, variables)?.if !== true &&
    getDirectiveValues(GraphQLIncludeDirective, node, variables)?.if !== false
  );
}

export function applies(
  schema: GraphQLSchema,
  condition: NamedTypeNode | undefined,
  type: GraphQLObjectType | undefined,
): boolean {
  if (!condition || !type || condition.name.value === type.name) return true;
  const conditionType = schema.getType(condition.name.value);
  return isAbstractType(conditionType) && schema.isSubType(conditionType, type);
}

export function fragmentsOf(document: DocumentNode): Record<string, FragmentDefinitionNode> {
  const fragments: Record<string, FragmentDefinitionNode> = Object.create(null);
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) fragments[definition.name.value] = definition;
  }
  return fragments;
}
