import {
  Kind,
  print,
  visit,
  type ASTNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  type ValueNode,
} from 'graphql';

type Spread = FragmentSpreadNode & {
  readonly arguments?: readonly {
    readonly name: { readonly value: string };
    readonly value: ValueNode;
  }[];
};

/** No operation can define this variable, so an argument that holds it counts as left out. */
const ABSENT: ValueNode = { kind: Kind.VARIABLE, name: { kind: Kind.NAME, value: '-' } };
const CHARACTERS_PER_STEP = 50;

/** Writes the arguments of a spread, as graphql 17 has them, into a copy of its fragment. */
export class FragmentBinder {
  private readonly hasValue: (variable: string) => boolean;
  private readonly bySpread = new Map<Spread, FragmentDefinitionNode>();
  /** Spreads that give the same values share a copy, and so a plan. */
  private readonly byValues = new Map<string, FragmentDefinitionNode>();

  /** `hasValue` tells whether one of the operation's variables has one. */
  constructor(hasValue: (variable: string) => boolean) {
    this.hasValue = hasValue;
  }

  get isUsed(): boolean {
    return this.bySpread.size > 0;
  }

  bind(
    fragment: FragmentDefinitionNode,
    spread: Spread,
    spend: (steps: number) => void,
  ): FragmentDefinitionNode {
    let bound = this.bySpread.get(spread);
    if (bound !== undefined) return bound;
    const values = this.valuesOf(fragment, spread);
    const text = [...values.values()].map((value) => print(value)).join();
    const key = `${fragment.name.value}(${text})`;
    spend(values.size + key.length / CHARACTERS_PER_STEP);
    bound = this.byValues.get(key) ?? withValues(fragment, values, spend);
    this.byValues.set(key, bound);
    this.bySpread.set(spread, bound);
    return bound;
  }

  private valuesOf(fragment: FragmentDefinitionNode, spread: Spread): Map<string, ValueNode> {
    const written = new Map(spread.arguments?.map(({ name, value }) => [name.value, value]));
    const values = new Map<string, ValueNode>();
    for (const { variable, defaultValue } of fragment.variableDefinitions ?? []) {
      const value = written.get(variable.name.value) ?? ABSENT;
      const defaults =
        defaultValue &&
        value.kind === Kind.VARIABLE &&
        (value === ABSENT || !this.hasValue(value.name.value));
      values.set(variable.name.value, defaults ? defaultValue : value);
    }
    return values;
  }
}

/** Each use of a value is paid for in full, since values that are handed on can double. */
function withValues(
  fragment: FragmentDefinitionNode,
  values: ReadonlyMap<string, ValueNode>,
  spend: (steps: number) => void,
): FragmentDefinitionNode {
  const selectionSet = visit(fragment.selectionSet, {
    // On leaving, so that the operation's variables in a value are not taken for the fragment's.
    leave(node: ASTNode) {
      spend(1);
      const value = node.kind === Kind.VARIABLE ? values.get(node.name.value) : undefined;
      if (value) visit(value, { enter: (part) => spend(1 + lengthOf(part) / CHARACTERS_PER_STEP) });
      return value;
    },
  });
  return { ...fragment, selectionSet };
}

function lengthOf(node: ASTNode): number {
  return 'value' in node && typeof node.value === 'string' ? node.value.length : 0;
}
