import { fragmentsOf } from '@sluice/core';
import {
  isAbstractType,
  Kind,
  versionInfo,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  type GraphQLObjectType,
  type GraphQLSchema,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import { TooLarge } from './refusal.ts';

/** An operation or a field. */
export interface Parent {
  readonly selectionSet?: SelectionSetNode | undefined;
}

/** The object's type, or a function that says whether a type condition holds. */
type Enters = GraphQLObjectType | ((condition: string) => boolean);

interface Walk {
  readonly enters: Enters;
  readonly fields: Map<string, FieldNode[]>;
  spread: Set<FragmentDefinitionNode> | undefined;
}

/** Walks selections as an executor does, and gives up once it has done too much work. */
export class Collector {
  private readonly schema: GraphQLSchema;
  private readonly fragments: Record<string, FragmentDefinitionNode>;
  private readonly readSwitch: (variable: string) => boolean | undefined;
  private readonly maxSteps: number;
  private steps = 0;

  constructor(
    schema: GraphQLSchema,
    document: DocumentNode,
    readSwitch: (variable: string) => boolean | undefined,
    maxSteps: number,
  ) {
    this.schema = schema;
    this.fragments = fragmentsOf(document);
    this.readSwitch = readSwitch;
    this.maxSteps = maxSteps;
  }

  spend(steps: number): void {
    this.steps += steps;
    if (this.steps <= this.maxSteps) return;
    throw new TooLarge(
      `The document is too intricate: merging its fields takes more than ${this.maxSteps} steps.`,
      { steps: Math.ceil(this.steps), maxSteps: this.maxSteps },
    );
  }

  /** The fields of `sets` by response key, in the executor's order. */
  collect(sets: readonly SelectionSetNode[], enters: Enters): Map<string, FieldNode[]> {
    const walk: Walk = { enters, fields: new Map(), spread: undefined };
    for (const set of sets) this.collectSet(set, walk);
    return walk.fields;
  }

  /** The distinct selection sets of `parents` on an object of `type`. */
  setsOf(parents: readonly Parent[], type: GraphQLObjectType): SelectionSetNode[] {
    this.spend(parents.length);
    const only = parents.length === 1 ? parents[0].selectionSet : undefined;
    if (only) return [this.unwrap(only, type)];
    const sets = new Set<SelectionSetNode>();
    for (const { selectionSet } of parents) {
      if (selectionSet) sets.add(this.unwrap(selectionSet, type));
    }
    return [...sets];
  }

  applies(condition: string, type: GraphQLObjectType): boolean {
    if (condition === type.name) return true;
    const conditionType = this.schema.getType(condition);
    return isAbstractType(conditionType) && this.schema.isSubType(conditionType, type);
  }

  /** Looks through `{ ...Fragment }`, so that all the places that say just that share one plan. */
  private unwrap(set: SelectionSetNode, type: GraphQLObjectType): SelectionSetNode {
    const node = set.selections[0];
    if (set.selections.length !== 1 || node.kind !== Kind.FRAGMENT_SPREAD) return set;
    const fragment = this.isIncluded(node) ? this.fragmentOf(node) : undefined;
    const applies = fragment && this.applies(fragment.typeCondition.name.value, type);
    return applies ? fragment.selectionSet : set;
  }

  private collectSet({ selections }: SelectionSetNode, walk: Walk): void {
    this.spend(selections.length);
    for (const node of selections) {
      if (!this.isIncluded(node)) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        const merged = walk.fields.get(key);
        if (merged === undefined) walk.fields.set(key, [node]);
        else merged.push(node);
        continue;
      }
      const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : this.fragmentOf(node);
      if (fragment === undefined) continue;
      if (fragment.kind === Kind.FRAGMENT_DEFINITION) {
        if (walk.spread?.has(fragment)) continue;
        (walk.spread ??= new Set()).add(fragment);
      }
      const { enters } = walk;
      const on = fragment.typeCondition?.name.value;
      if (!on || (typeof enters === 'function' ? enters(on) : this.applies(on, enters))) {
        this.collectSet(fragment.selectionSet, walk);
      }
    }
  }

  private fragmentOf(spread: FragmentSpreadNode): FragmentDefinitionNode | undefined {
    const fragment: FragmentDefinitionNode | undefined = this.fragments[spread.name.value];
    // Executors disagree about these, so any price could be the wrong one.
    if (versionInfo.major >= 17 && fragment?.variableDefinitions?.length) {
      throw new TooLarge('A document with fragment arguments cannot be priced.');
    }
    return fragment;
  }

  /** A condition that is not a boolean leaves the selection in. */
  private isIncluded({ directives }: SelectionNode): boolean {
    if (!directives?.length) return true;
    this.spend(directives.length);
    for (const { name, arguments: args } of directives) {
      if (name.value !== 'skip' && name.value !== 'include') continue;
      const value = args?.find((argument) => argument.name.value === 'if')?.value;
      const condition =
        value?.kind === Kind.VARIABLE
          ? this.readSwitch(value.name.value)
          : value?.kind === Kind.BOOLEAN
            ? value.value
            : undefined;
      if (condition === (name.value === 'skip')) return false;
    }
    return true;
  }
}
