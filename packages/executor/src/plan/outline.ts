import {
  Kind,
  type DirectiveNode,
  type DocumentNode,
  type FragmentDefinitionNode,
  type OperationDefinitionNode,
  type SelectionSetNode,
  type ValueNode,
} from 'graphql';
import { fragmentsOf, hasDirective } from './collect-fields.ts';
import type { Variables } from './defers.ts';

/** What an operation's text says about running it. Each fragment is read once. */
export class Outline {
  readonly operation: OperationDefinitionNode;
  readonly fragments: Record<string, FragmentDefinitionNode>;
  /** The name of every field that it selects. */
  readonly fieldNames = new Set<string>();
  /** The variables of its `@skip`, `@include`, `@defer` and `@stream`. */
  private readonly switches = new Set<string>();
  /** The `if` of each `@defer` and `@stream`. */
  private readonly incremental: (ValueNode | undefined)[] = [];
  /** Whether it uses fragment arguments or another experiment of graphql 17. */
  isExperimental: boolean;

  constructor(document: DocumentNode, operation: OperationDefinitionNode) {
    this.operation = operation;
    this.fragments = fragmentsOf(document);
    this.isExperimental = hasDirective(operation, 'experimental_disableErrorPropagation');
    // A Set's iterator also yields what is added while it runs.
    const selectionSets = new Set<SelectionSetNode>([operation.selectionSet]);
    for (const { selections } of selectionSets) {
      for (const node of selections ?? []) {
        node.directives?.forEach(this.readDirective, this);
        if (node.kind === Kind.FIELD) this.fieldNames.add(node.name.value);
        const below = node.kind === Kind.FRAGMENT_SPREAD ? this.spread(node.name.value) : node;
        if (below?.selectionSet) selectionSets.add(below.selectionSet);
      }
    }
  }

  mayBeIncremental(variables: Variables): boolean {
    return this.incremental.some((value) => !isFalse(value, variables));
  }

  /** The same for all variables that select the same fields. */
  variantFor(variables: Variables): string {
    let variant = '';
    for (const name of this.switches) {
      const value = variables[name];
      variant += value === true ? 't' : value === false ? 'f' : '-';
    }
    return variant;
  }

  private spread(name: string): FragmentDefinitionNode | undefined {
    const fragment = this.fragments[name];
    if (fragment?.variableDefinitions?.length) this.isExperimental = true;
    return fragment;
  }

  private readDirective({ name: { value: name }, arguments: args }: DirectiveNode): void {
    const condition = args?.find((argument) => argument.name.value === 'if')?.value;
    const isIncremental = name === 'defer' || name === 'stream';
    if (isIncremental) this.incremental.push(condition);
    if (
      (isIncremental || name === 'skip' || name === 'include') &&
      condition?.kind === Kind.VARIABLE
    ) {
      this.switches.add(condition.name.value);
    }
  }
}

function isFalse(value: ValueNode | undefined, variables: Variables): boolean {
  if (value?.kind === Kind.VARIABLE) return variables[value.name.value] === false;
  return value?.kind === Kind.BOOLEAN && !value.value;
}
