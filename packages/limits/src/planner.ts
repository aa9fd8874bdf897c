import {
  Kind,
  type ArgumentNode,
  type FieldNode,
  type GraphQLAbstractType,
  type GraphQLObjectType,
  type SelectionSetNode,
  type ValueNode,
} from 'graphql';
import type { Collector } from './collector.ts';
import { Branch, FieldPlan, NO_SELECTION, SelectionPlan } from './plan.ts';
import type { FieldPrice, PricedArguments, PriceList } from './price-list.ts';
import { Representatives } from './representatives.ts';
import { Pass, Terms, type DirectiveUse, type Step } from './terms.ts';

const NO_DIRECTIVES: readonly DirectiveUse[] = [];

/**
 * Turns a selection into a graph of merged fields. Each combination of a type and selection sets
 * is planned once, which keeps fragments from multiplying the work. What no variable touches is
 * priced on the spot, and the rest is listed in `varying`.
 */
export class Planner {
  readonly pass = new Pass();
  readonly varying: Step[] = [];
  /** The variables that `varying` reads. */
  readonly variables = new Set<string>();
  /** How many parts the plan has. */
  size = 0;
  private readonly prices: PriceList;
  private readonly collector: Collector;
  private readonly selections = new Map<string, SelectionPlan>();
  private readonly ids = new Map<SelectionSetNode, number>();
  private readonly terms = new Map<FieldNode, Terms>();
  private representatives: Representatives | undefined = undefined;

  constructor(prices: PriceList, collector: Collector) {
    this.prices = prices;
    this.collector = collector;
  }

  selection(
    type: GraphQLObjectType,
    written: readonly SelectionSetNode[],
    sizedFields: readonly string[],
  ): SelectionPlan {
    const { collector } = this;
    collector.spend(written.length);
    let sets = written.map((set) => collector.unwrap(set, type));
    if (sets.length > 1) sets = [...new Set(sets)];
    const key = `${this.idOf(sets)} ${type.name} ${sizedFields.length > 0 ? sizedFields : ''}`;
    let plan = this.selections.get(key);
    if (plan !== undefined) return plan;

    const fields: FieldPlan[] = [];
    const collected = collector.collect(sets, (condition) => collector.applies(condition, type));
    for (const nodes of collected.values()) {
      const price = this.prices.priceOf(type, nodes[0].name.value);
      if (price !== undefined) fields.push(this.field(price, nodes));
    }
    plan = this.schedule(new SelectionPlan(fields, sizedFields));
    this.selections.set(key, plan);
    return plan;
  }

  private field(price: FieldPrice, nodes: readonly FieldNode[]): FieldPlan {
    const branches: Branch[] = [];
    if (!price.isLeaf) {
      const sets: SelectionSetNode[] = [];
      for (const { selectionSet } of nodes) if (selectionSet) sets.push(selectionSet);
      for (const type of this.typesOf(price, sets)) {
        const selection = this.selection(type, sets, price.sizedFields);
        // A shared selection is summed once, but its pages are priced for each field above it.
        for (const page of selection.pages) this.collector.spend(page.branches.length);
        branches.push(new Branch(price.weight ?? this.prices.weightOfType(type), selection));
      }
    }
    if (branches.length === 0) branches.push(new Branch(price.weight ?? 1, NO_SELECTION));
    return this.schedule(new FieldPlan(price, nodes[0], this.termsOf(price, nodes), branches));
  }

  private typesOf(price: FieldPrice, sets: SelectionSetNode[]): readonly GraphQLObjectType[] {
    if (!price.isAbstract) return [price.type as GraphQLObjectType];
    this.representatives ??= new Representatives(this.prices, this.collector);
    return this.representatives.of(price.type as GraphQLAbstractType, sets);
  }

  /** Like an executor, it reads the arguments of the first of the merged fields. */
  private termsOf(price: FieldPrice, nodes: readonly FieldNode[]): Terms | undefined {
    const directives = this.prices.directives.size > 0 ? this.directivesOn(nodes) : NO_DIRECTIVES;
    const isPlain = directives.length === 0;
    if (isPlain && price.args.length === 0 && price.formula === undefined) return undefined;
    const [node] = nodes;
    let terms = isPlain ? this.terms.get(node) : undefined;
    if (terms?.price === price) return terms;

    let varies = this.readsVariables(price, node.arguments);
    for (const [directive, use] of directives) {
      varies = this.readsVariables(directive, use.arguments) || varies;
    }
    terms = this.schedule(new Terms(price, node, directives, varies));
    if (isPlain) this.terms.set(node, terms);
    return terms;
  }

  private directivesOn(nodes: readonly FieldNode[]): DirectiveUse[] {
    const uses: DirectiveUse[] = [];
    for (const use of nodes.flatMap((node) => node.directives ?? [])) {
      const directive = this.prices.directives.get(use.name.value);
      if (directive !== undefined) uses.push([directive, use]);
    }
    return uses;
  }

  private readsVariables(priced: PricedArguments, written: readonly ArgumentNode[] = []): boolean {
    const values: ValueNode[] = [];
    for (const { name, value } of written) {
      if (priced.args.some((argument) => argument.name === name.value)) values.push(value);
    }
    let reads = false;
    for (const value of values) {
      if (value.kind === Kind.LIST) for (const item of value.values) values.push(item);
      if (value.kind === Kind.OBJECT) for (const field of value.fields) values.push(field.value);
      if (value.kind !== Kind.VARIABLE) continue;
      this.variables.add(value.name.value);
      reads = true;
    }
    this.collector.spend(values.length);
    return reads;
  }

  private schedule<Part extends Step>(part: Part): Part {
    this.size++;
    if (part.varies) this.varying.push(part);
    else part.update(this.pass);
    return part;
  }

  private idOf(sets: readonly SelectionSetNode[]): number | string {
    const ids = sets.map((set) => {
      let id = this.ids.get(set);
      if (id === undefined) this.ids.set(set, (id = this.ids.size));
      return id;
    });
    return ids.length === 1 ? ids[0] : ids.join();
  }
}
