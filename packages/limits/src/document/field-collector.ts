import { fragmentsOf } from '@sluice/core';
import {
  isAbstractType,
  Kind,
  type DirectiveNode,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  type GraphQLObjectType,
  type GraphQLSchema,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import { DocumentTooLarge } from './errors.ts';
import type { FragmentBinder } from './fragment-arguments.ts';

/** An operation or a field. */
export interface Parent {
  readonly selectionSet?: SelectionSetNode | undefined;
}

/** The object's type, or a function that says whether a type condition holds. */
type Enters = GraphQLObjectType | ((condition: string) => boolean);

/** The fields that merge with one another: those of one deferred fragment, or those of none. */
interface Walk {
  readonly enters: Enters;
  readonly fields: Map<string, FieldNode[]>;
  /** The merged fields of this walk and of every other on the same object. */
  readonly found: FieldNode[][];
  entered: Set<string | SelectionNode> | undefined;
}

/** A deferred fragment is far more work than a field, here and for the executor. */
const STEPS_PER_DEFERRED = 20;

export const TYPENAME: FieldNode = {
  kind: Kind.FIELD,
  name: { kind: Kind.NAME, value: '__typename' },
};

/** Walks selections as an executor does, and gives up once it has done too much work. */
export class FieldCollector {
  private readonly schema: GraphQLSchema;
  private readonly fragments: Record<string, FragmentDefinitionNode>;
  private readonly readCondition: (variable: string) => boolean | undefined;
  private readonly maxSteps: number;
  private readonly binder: FragmentBinder | undefined;
  private steps = 0;

  constructor(
    schema: GraphQLSchema,
    document: DocumentNode,
    readCondition: (variable: string) => boolean | undefined,
    maxSteps: number,
    binder: FragmentBinder | undefined,
  ) {
    this.binder = binder;
    this.schema = schema;
    this.fragments = fragmentsOf(document);
    this.readCondition = readCondition;
    this.maxSteps = maxSteps;
  }

  spend(steps: number): void {
    this.steps += steps;
    if (this.steps <= this.maxSteps) return;
    throw new DocumentTooLarge(
      `The document is too intricate: merging its fields takes more than ${this.maxSteps} steps.`,
      { steps: Math.ceil(this.steps), maxSteps: this.maxSteps },
    );
  }

  /** The fields of `sets`, with those that merge in one list. */
  collect(sets: readonly SelectionSetNode[], enters: Enters): FieldNode[][] {
    const walk: Walk = { enters, fields: new Map(), found: [], entered: undefined };
    for (const set of sets) this.collectSet(set, walk);
    return walk.found;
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
    const fragment =
      this.isIncluded(node) && !this.isDeferred(node) ? this.fragmentOf(node) : undefined;
    const applies = fragment && this.applies(fragment.typeCondition.name.value, type);
    return applies ? fragment.selectionSet : set;
  }

  private collectSet({ selections }: SelectionSetNode, walk: Walk): void {
    this.spend(selections.length);
    for (const node of selections) {
      if (!this.isIncluded(node)) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        let merged = walk.fields.get(key);
        if (merged !== undefined) merged.push(node);
        else {
          walk.fields.set(key, (merged = [node]));
          walk.found.push(merged);
        }
        continue;
      }
      const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : this.fragmentOf(node);
      if (fragment === undefined) continue;
      const isDeferred = this.isDeferred(node);
      if (isDeferred || node.kind === Kind.FRAGMENT_SPREAD) {
        const entry = isDeferred ? node : (node as FragmentSpreadNode).name.value;
        if (walk.entered?.has(entry)) continue;
        (walk.entered ??= new Set()).add(entry);
      }
      const { enters } = walk;
      const on = fragment.typeCondition?.name.value;
      if (on && !(typeof enters === 'function' ? enters(on) : this.applies(on, enters))) continue;
      if (isDeferred) this.collectDeferred(fragment.selectionSet, walk);
      else this.collectSet(fragment.selectionSet, walk);
    }
  }

  /** Yoga 5 runs each deferred fragment by itself, resolving again what others have resolved. */
  private collectDeferred(set: SelectionSetNode, { enters, found }: Walk): void {
    this.spend(STEPS_PER_DEFERRED);
    const walk: Walk = { enters, fields: new Map(), found, entered: undefined };
    this.collectSet(set, walk);
    // With no field of its own it is still a payload, and so costs as a leaf.
    if (walk.fields.size === 0) found.push([TYPENAME]);
  }

  private fragmentOf(spread: FragmentSpreadNode): FragmentDefinitionNode | undefined {
    const fragment: FragmentDefinitionNode | undefined = this.fragments[spread.name.value];
    if (!this.binder || !fragment?.variableDefinitions?.length) return fragment;
    return this.binder.bind(fragment, spread, (steps) => this.spend(steps));
  }

  /** A condition that is not a boolean leaves the selection in. */
  private isIncluded({ directives }: SelectionNode): boolean {
    if (!directives?.length) return true;
    this.spend(directives.length);
    for (const directive of directives) {
      const name = directive.name.value;
      if (name !== 'skip' && name !== 'include') continue;
      if (this.conditionOf(directive) === (name === 'skip')) return false;
    }
    return true;
  }

  private isDeferred({ directives }: SelectionNode): boolean {
    const defer = directives?.find(({ name }) => name.value === 'defer');
    return defer !== undefined && this.conditionOf(defer) !== false;
  }

  private conditionOf(directive: DirectiveNode): boolean | undefined {
    const value = directive.arguments?.find(({ name }) => name.value === 'if')?.value;
    if (value?.kind === Kind.VARIABLE) return this.readCondition(value.name.value);
    return value?.kind === Kind.BOOLEAN ? value.value : undefined;
  }
}
