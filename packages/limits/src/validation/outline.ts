import {
  Kind,
  type ArgumentNode,
  type DirectiveNode,
  type DocumentNode,
  type ExecutableDefinitionNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type NameNode,
  type OperationDefinitionNode,
  type SelectionSetNode,
  type TypeNode,
  type ValueNode,
} from 'graphql';
import { MAX_ERRORS, RATES } from './rates.ts';
import type { StepCounter } from './step-counter.ts';
import { stepsAmong } from './suggestions.ts';

/** An operation or a fragment, without the fragments that it spreads. */
export interface Definition<Node = ExecutableDefinitionNode> {
  readonly node: Node;
  readonly spreads: string[];
  selections: number;
  variableUses: number;
}

/** No schema has longer names, and any error may quote one. */
const LONG_NAME = 256;

/** What one pass over a document finds. It charges for the work that a single node can cause. */
export class Outline {
  readonly operations: Definition<OperationDefinitionNode>[] = [];
  readonly fragments = new Map<string, Definition<FragmentDefinitionNode>>();
  readonly selectionSets: SelectionSetNode[] = [];
  readonly introspections: FieldNode[] = [];
  readonly typeNames = new Set<string>();
  /** What a field's arguments and directives add to each comparison with another field. */
  readonly comparisonSteps = new Map<FieldNode, number>();
  readonly locationSteps: number;
  private readonly counter: StepCounter;
  private current!: Definition;

  constructor(document: DocumentNode, counter: StepCounter) {
    this.counter = counter;
    this.locationSteps = locationStepsIn(document.loc?.source?.body ?? '');
    // Any document may have one error about two nodes.
    counter.spend(2 * this.locationSteps);
    for (const node of document.definitions) {
      if (node.kind === Kind.OPERATION_DEFINITION) this.operations.push(this.definition(node));
      else if (node.kind === Kind.FRAGMENT_DEFINITION) {
        this.type(node.typeCondition);
        this.fragments.set(node.name.value, this.definition(node));
      } else this.typeSystemDefinition(node);
    }
  }

  private definition<Node extends ExecutableDefinitionNode>(node: Node): Definition<Node> {
    const definition = { node, spreads: [], selections: 0, variableUses: 0 };
    this.current = definition;
    const variables = node.variableDefinitions ?? [];
    this.name(node.name);
    this.unique(variables.map(({ variable }) => variable));
    for (const { type, defaultValue, directives } of variables) {
      this.type(type);
      if (defaultValue) this.value(defaultValue, 0);
      this.directives(directives);
    }
    this.directives(node.directives);
    this.selectionSet(node.selectionSet);
    return definition;
  }

  /** It is invalid in a request, but the rules still look through it, and any error may suggest its names. */
  private typeSystemDefinition(node: object): void {
    this.current = { spreads: [], selections: 0, variableUses: 0 } as unknown as Definition;
    for (const [key, child] of Object.entries(node)) {
      if (key === 'directives') this.directives(child);
      else if (key === 'name' && child)
        this.counter.spend(MAX_ERRORS * stepsAmong([{ name: child.value }]));
      else if (key === 'type' && child) this.type(child);
      else if (key === 'defaultValue' && child) this.value(child, 0);
      else if (child?.kind === Kind.NAMED_TYPE) this.type(child);
      else if (key !== 'loc' && typeof child === 'object' && child)
        this.typeSystemDefinition(child);
    }
  }

  private selectionSet(set: SelectionSetNode): void {
    this.selectionSets.push(set);
    for (const node of set.selections) {
      this.current.selections += 1 + (node.directives?.length ?? 0);
      const directiveSteps = this.directives(node.directives);
      if (node.kind === Kind.FRAGMENT_SPREAD) {
        this.name(node.name);
        this.current.spreads.push(node.name.value);
        continue;
      }
      if (node.kind === Kind.FIELD) this.field(node, directiveSteps);
      else if (node.typeCondition) this.type(node.typeCondition);
      if (node.selectionSet) this.selectionSet(node.selectionSet);
    }
  }

  private field(node: FieldNode, directiveSteps: number): void {
    const { name, alias } = node;
    this.name(name);
    this.name(alias);
    if (name.value === '__schema' || name.value === '__type') this.introspections.push(node);
    const steps = this.arguments(node.arguments) + directiveSteps;
    if (steps > 0) this.comparisonSteps.set(node, steps);
  }

  /** Returns the steps that finding and comparing a `@stream` among them takes. */
  private directives(directives: readonly DirectiveNode[] = []): number {
    let steps = (directives.length * RATES.visit) / 5;
    for (const directive of directives) {
      this.name(directive.name);
      const own = this.arguments(directive.arguments);
      if (directive.name.value === 'stream') steps += own;
    }
    return steps;
  }

  private arguments(written: readonly ArgumentNode[] = []): number {
    this.unique(written);
    return written.reduce((sum, { value }) => sum + RATES.argument + this.value(value, 0), 0);
  }

  /** Returns the steps that comparing it takes. */
  private value(node: ValueNode, depth: number): number {
    const characters = 'value' in node && typeof node.value === 'string' ? node.value.length : 0;
    // Printing it, as an error does, indents it again at each level.
    const indenting = depth * (characters + depth) * RATES.character;
    this.counter.spend(indenting);
    let steps = RATES.valuePart + (characters + indenting * 20) * RATES.valueCharacter;
    if (node.kind === Kind.VARIABLE) {
      this.name(node.name);
      this.current.variableUses++;
    } else if (node.kind === Kind.LIST) {
      for (const item of node.values) steps += this.value(item, depth + 1);
    } else if (node.kind === Kind.OBJECT) {
      for (const { name, value } of node.fields) {
        this.name(name);
        // Fields are sorted by name.
        steps += 3 * RATES.valuePart + 4 * name.value.length * RATES.valueCharacter;
        steps += this.value(value, depth + 1);
      }
    }
    return steps;
  }

  private type(node: TypeNode): void {
    let named = node;
    let depth = 0;
    for (; named.kind !== Kind.NAMED_TYPE; depth++) named = named.type;
    // It is built again for each use of its variable.
    this.counter.spend(depth > 8 ? depth * 5000 * RATES.visit : 0);
    this.name(named.name);
    this.typeNames.add(named.name.value);
  }

  /** The error for a repeated name gives the location of every repeat. */
  private unique(nodes: readonly { readonly name: NameNode }[]): void {
    for (const { name } of nodes) this.name(name);
    if (nodes.length < 2) return;
    const repeats = nodes.length - new Set(nodes.map(({ name }) => name.value)).size;
    this.counter.spend(repeats * this.locationSteps);
  }

  private name(node: NameNode | undefined): void {
    const length = node?.value.length ?? 0;
    if (length > LONG_NAME) this.counter.spend(length * MAX_ERRORS * RATES.character);
  }
}

function locationStepsIn(text: string): number {
  let lines = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 10 || (code === 13 && text.charCodeAt(at + 1) !== 10)) lines++;
  }
  return RATES.location + lines * RATES.line + text.length * RATES.character;
}
