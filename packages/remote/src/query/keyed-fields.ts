import { Kind, type FieldNode, type InlineFragmentNode, type SelectionNode } from 'graphql';
import { selectionSetOf } from './ast-nodes.ts';
import { templateOf, type Template } from './rename-variables.ts';
import { responseKeyOf } from './response-paths.ts';

/** A field where it is written: inside these fragments, outermost first. */
interface Occurrence {
  readonly conditions: readonly InlineFragmentNode[];
  readonly field: FieldNode;
}

/** All that one caller selects under one response key. */
export interface KeyedField {
  readonly key: string;
  /** Fields that fill this in alike are asked once, whatever their keys. */
  readonly template: Template;
  readonly occurrences: readonly Occurrence[];
  /** Missing when the value is taken whole. */
  readonly children: readonly KeyedField[] | undefined;
}

/** Groups selections, which have no named fragments, by response key. */
export function groupByResponseKey(selections: readonly SelectionNode[]): KeyedField[] {
  const byKey = new Map<string, Occurrence[]>();
  collect(selections, [], byKey);
  return Array.from(byKey, ([key, occurrences]) => keyedFieldOf(key, occurrences));
}

function collect(
  selections: readonly SelectionNode[],
  conditions: readonly InlineFragmentNode[],
  byKey: Map<string, Occurrence[]>,
): void {
  for (const node of selections) {
    if (node.kind === Kind.FIELD) {
      const key = responseKeyOf(node);
      if (!byKey.has(key)) byKey.set(key, []);
      byKey.get(key)!.push({ conditions, field: { ...node, alias: undefined } });
    } else if (node.kind === Kind.INLINE_FRAGMENT) {
      const inner = narrows(node, conditions) ? [...conditions, node] : conditions;
      collect(node.selectionSet.selections, inner, byKey);
    }
  }
}

function narrows(fragment: InlineFragmentNode, outer: readonly InlineFragmentNode[]): boolean {
  if (fragment.directives?.length) return true;
  const type = fragment.typeCondition?.name.value;
  return type !== undefined && type !== outer.at(-1)?.typeCondition?.name.value;
}

/**
 * Only the schema knows whether unlike fields under one key apply together, exclude each other or
 * conflict. Such fields are sent as written, under one alias, so that the remote still decides.
 */
function keyedFieldOf(key: string, occurrences: readonly Occurrence[]): KeyedField {
  const [head, ...others] = occurrences.map(headOf);
  const alike = others.every(
    ({ text, variables }) => text === head.text && variables.join() === head.variables.join(),
  );
  if (!alike) {
    const template = templateOf(
      occurrences.map(({ conditions, field }) => wrapInFragments(conditions, field)),
    );
    return { key, template, occurrences, children: undefined };
  }
  const [{ conditions, field }] = occurrences;
  return {
    key,
    template: head,
    occurrences: [{ conditions, field: { ...field, selectionSet: undefined } }],
    children:
      field.selectionSet &&
      groupByResponseKey(occurrences.flatMap((each) => each.field.selectionSet!.selections)),
  };
}

/** What a field is apart from its selections, though not apart from whether it has any. */
function headOf({ conditions, field }: Occurrence): Template {
  const { text, variables } = templateOf([
    wrapInFragments(conditions, { ...field, selectionSet: undefined }),
  ]);
  return { text: field.selectionSet ? `${text}{}` : text, variables };
}

export function wrapInFragments(
  conditions: readonly InlineFragmentNode[],
  field: FieldNode,
): SelectionNode {
  return conditions.reduceRight<SelectionNode>(
    (inner, condition) => ({ ...condition, selectionSet: selectionSetOf([inner]) }),
    field,
  );
}
