import {
  Kind,
  valueFromASTUntyped,
  type DirectiveNode,
  type FieldNode,
  type GraphQLObjectType,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import { applies, isIncluded, type SelectionContext } from './collect-fields.ts';

export type Variables = Readonly<Record<string, unknown>>;

/** One `@defer`, at one place in a plan. Each object that gets there has a deferred fragment for it. */
export interface Defer {
  readonly directive: DirectiveNode;
  /** The one that it is nested in. */
  readonly parent: Defer | undefined;
}

/** A field's nodes, and for each the innermost `@defer` that it is in. */
export interface Selected {
  readonly nodes: readonly FieldNode[];
  readonly defers: readonly (Defer | undefined)[];
}

export function argumentOf(directive: DirectiveNode, name: string, variables: Variables): unknown {
  const argument = directive.arguments?.find((one) => one.name.value === name);
  return argument && valueFromASTUntyped(argument.value, variables);
}

/** The node's `@defer` or `@stream`, unless its `if` is false. */
export function activeDirective(
  node: SelectionNode,
  name: 'defer' | 'stream',
  variables: Variables,
): DirectiveNode | undefined {
  const directive = node.directives?.find((one) => one.name.value === name);
  return directive && argumentOf(directive, 'if', variables) !== false ? directive : undefined;
}

/** As `collectFields`, and also gives the `@defer`s that start in these selections. */
export function collectDeferred(
  context: SelectionContext,
  variables: Variables,
  type: GraphQLObjectType,
  parents: readonly { readonly selectionSet?: SelectionSetNode | undefined }[],
  parentDefers: Selected['defers'],
): { fields: Map<string, Selected>; defers: Defer[] } {
  const fields = new Map<string, { nodes: FieldNode[]; defers: (Defer | undefined)[] }>();
  const defers: Defer[] = [];
  /** For each named fragment, the directives under which it has been spread. */
  const spread = new Map<string, Set<DirectiveNode | undefined>>();

  function collect(selectionSet: SelectionSetNode | undefined, parent: Defer | undefined): void {
    for (const node of selectionSet?.selections ?? []) {
      if (!isIncluded(node, context.variableValues)) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        if (!fields.has(key)) fields.set(key, { nodes: [], defers: [] });
        fields.get(key)!.nodes.push(node);
        fields.get(key)!.defers.push(parent);
        continue;
      }
      const isInline = node.kind === Kind.INLINE_FRAGMENT;
      const fragment = isInline ? node : context.fragments[node.name.value];
      if (fragment === undefined || !applies(context.schema, fragment.typeCondition, type))
        continue;
      const directive = activeDirective(node, 'defer', variables);
      const defer = directive ? { directive, parent } : parent;
      if (!isInline) {
        const under = spread.get(node.name.value) ?? new Set();
        if (under.has(undefined) || under.has(defer?.directive)) continue;
        spread.set(node.name.value, under.add(defer?.directive));
      }
      if (directive) defers.push(defer!);
      collect(fragment.selectionSet, defer);
    }
  }

  parents.forEach((parent, at) => collect(parent.selectionSet, parentDefers[at]));
  return { fields, defers };
}

/** Those of a field's `@defer`s that it goes out with: none if it is also not deferred, and no nested one. */
export function outermostOf(defers: Selected['defers']): Defer[] {
  const distinct = new Set(defers);
  if (distinct.has(undefined)) return [];
  return [...(distinct as Set<Defer>)].filter((defer) => {
    for (let above = defer.parent; above; above = above.parent)
      if (distinct.has(above)) return false;
    return true;
  });
}
