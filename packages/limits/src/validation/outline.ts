import {
  isExecutableDefinitionNode,
  Kind,
  type ASTNode,
  type DocumentNode,
  type FieldNode,
  type NameNode,
  type SelectionSetNode,
} from 'graphql';
import { MAX_ERRORS, RATES, stepsToSuggest } from './rates.ts';
import type { StepCounter } from './step-counter.ts';

/** An operation or a fragment, without the fragments that it spreads. */
export interface Definition {
  readonly selectionSet: SelectionSetNode;
  /** Missing for a fragment. */
  readonly operation?: string;
  readonly spreads: string[];
  selections: number;
  variableUses: number;
}

/** No schema has longer names, and any error may quote one. */
const LONG_NAME = 256;

/** What one pass over a document finds. It charges for the work that a single node can cause. */
export class Outline {
  readonly operations: Definition[] = [];
  readonly fragments = new Map<string, Definition>();
  readonly selectionSets: SelectionSetNode[] = [];
  readonly introspections: SelectionSetNode[] = [];
  /** What a field's arguments and directives add to each comparison with another field. */
  readonly comparisonSteps = new Map<FieldNode, number>();
  /** The uses of `@defer` and `@stream`. */
  deferrals = 0;
  private readonly counter: StepCounter;
  /** Missing in SDL, which is invalid in a request, but is still read by the rules. */
  private current: Definition | undefined;

  constructor(document: DocumentNode, counter: StepCounter) {
    this.counter = counter;
    for (const node of document.definitions) {
      this.current = undefined;
      if (isExecutableDefinitionNode(node)) {
        this.current = { ...node, spreads: [], selections: 0, variableUses: 0 };
        if (node.kind === Kind.OPERATION_DEFINITION) this.operations.push(this.current);
        else this.fragments.set(node.name.value, this.current);
      }
      this.walk(node, 0);
    }
  }

  /** Returns the steps that comparing the node takes. `depth` counts the lists and objects around it. */
  private walk(node: ASTNode, depth: number): number {
    const { counter, current } = this;
    if (node.kind === Kind.NAME) {
      const { length } = node.value;
      if (length > LONG_NAME) counter.spend(length * MAX_ERRORS * RATES.character);
      if (!current) counter.spend(MAX_ERRORS * stepsToSuggest([{ name: node.value }]));
      return 0;
    }
    // Outer sets first, as the rules take them: fragments are compared only where they first meet.
    if (node.kind === Kind.SELECTION_SET) this.selectionSets.push(node);
    const nests =
      node.kind === Kind.LIST || node.kind === Kind.OBJECT || node.kind === Kind.LIST_TYPE;
    let steps = 0;
    for (const key in node) {
      const child = (node as unknown as Record<string, ASTNode | ASTNode[] | undefined>)[key];
      if (Array.isArray(child))
        for (const item of child) steps += this.walk(item, depth + Number(nests));
      else if (child?.kind) steps += this.walk(child, depth + Number(nests));
    }
    // The error for a repeated name gives the location of every repeat.
    if ('arguments' in node) counter.mayLocate(repeatsIn(node.arguments));
    if ('variableDefinitions' in node) {
      counter.mayLocate(repeatsIn(node.variableDefinitions?.map(({ variable }) => variable)));
    }

    switch (node.kind) {
      case Kind.SELECTION_SET:
        for (const selection of node.selections) {
          current!.selections += 1 + (selection.directives?.length ?? 0);
          if (selection.kind === Kind.FRAGMENT_SPREAD) current!.spreads.push(selection.name.value);
        }
        return 0;
      case Kind.FIELD:
        if (steps > 0) this.comparisonSteps.set(node, steps);
        if (node.selectionSet && /^__(schema|type)$/.test(node.name.value)) {
          this.introspections.push(node.selectionSet);
        }
        return 0;
      case Kind.DIRECTIVE:
        if (node.name.value === 'stream' || node.name.value === 'defer') this.deferrals++;
        return RATES.visit / 5 + (node.name.value === 'stream' ? steps : 0);
      case Kind.ARGUMENT:
      case Kind.OBJECT_FIELD:
        return steps + RATES.argument + 4 * node.name.value.length * RATES.valueCharacter;
      case Kind.NAMED_TYPE:
        // A list type is built again for each use of its variable.
        if (depth > 8) counter.spend(depth * 5000 * RATES.visit);
        return 0;
      case Kind.VARIABLE:
        if (current) current.variableUses++;
    }
    const length = 'value' in node && typeof node.value === 'string' ? node.value.length : 0;
    // Printing a value, as an error does, indents it again at each level.
    const indenting = depth * (length + depth) * RATES.character;
    counter.spend(indenting);
    return steps + RATES.valuePart + (length + indenting * 20) * RATES.valueCharacter;
  }
}

function repeatsIn(nodes: readonly { readonly name: NameNode }[] = []): number {
  return nodes.length < 2 ? 0 : nodes.length - new Set(nodes.map(({ name }) => name.value)).size;
}
