import { describeValue } from '@sluice/core';
import type { FieldNode } from 'graphql';
import type { FieldPrice } from '../prices/price-list.ts';
import { CEILING, saturate } from '../prices/saturate.ts';
import type { ArgumentCost, PlanStep, PricingPass } from './argument-cost.ts';
import { Figures } from './figures.ts';

const NOTHING = new Figures();
const NO_FIELDS: readonly FieldPlan[] = [];

/** Most fields are leaves that cost the same wherever they stand, but for an alias. */
const plainLeaves = new WeakMap<FieldPrice, Pick<FieldPlan, 'branches' | 'figures'>>();

/** The merged fields that are selected on an object of one type. */
export class SelectionPlan implements PlanStep {
  /** Empty unless the plan is a detailed one. */
  readonly fields: readonly FieldPlan[];
  /** The lists that take their size from a field above, or lead to such. `figures` leaves them out. */
  readonly pages: readonly FieldPlan[];
  /** The work of `withPagesOf`. */
  readonly pageSteps: number = 0;
  readonly varies: boolean;
  figures = NOTHING;
  private readonly constant = new Figures();
  private readonly varying: readonly FieldPlan[];

  constructor(fields: readonly FieldPlan[], sizedFields: readonly string[], detailed: boolean) {
    this.fields = detailed ? fields : NO_FIELDS;
    let pages: FieldPlan[] | undefined;
    let varying: FieldPlan[] | undefined;
    let varies = false;
    for (const field of fields) {
      varies ||= field.varies;
      if (field.isPageIn(sizedFields)) {
        (pages ??= []).push(field);
        for (const { selection } of field.branches) {
          this.pageSteps += 1 + (field.relays ? selection.pageSteps : 0);
        }
      } else if (field.varies) (varying ??= []).push(field);
      else this.constant.add(field.figures);
    }
    // A copy sheds the spare room of a grown array.
    this.pages = pages?.slice() ?? NO_FIELDS;
    this.varying = varying?.slice() ?? NO_FIELDS;
    this.varies = varies;
  }

  update(): void {
    this.figures = this.varying.length === 0 ? this.constant : new Figures().add(this.constant);
    for (const field of this.varying) this.figures.add(field.figures);
  }

  withPagesOf(size: number, pass: PricingPass): Figures {
    if (this.pages.length === 0) return this.figures;
    const figures = new Figures().add(this.figures);
    for (const page of this.pages) figures.add(page.asPageOf(size, pass));
    return figures;
  }
}

export const NO_SELECTION = new SelectionPlan([], [], false);

/** One type that a field may return. */
export class TypeBranch {
  readonly weight: number;
  readonly selection: SelectionPlan;
  /** The figures below one returned object. */
  below = NOTHING;
  /** A formula does its own multiplying, so it gets the complexity of pages of one. */
  childComplexity = 0;

  constructor(weight: number, selection: SelectionPlan) {
    this.weight = weight;
    this.selection = selection;
  }
}

/** The fields of one response key. */
export class FieldPlan implements PlanStep {
  readonly price: FieldPrice;
  readonly node: FieldNode;
  readonly branches: readonly TypeBranch[];
  /** Whether it hands a size from above to lists below it, as `results` does in `results { page }`. */
  readonly relays: boolean;
  readonly varies: boolean;
  readonly argumentCost: ArgumentCost | undefined;
  figures = NOTHING;

  constructor(
    price: FieldPrice,
    node: FieldNode,
    argumentCost: ArgumentCost | undefined,
    branches: readonly TypeBranch[],
    relays = false,
  ) {
    this.relays = relays;
    this.price = price;
    this.node = node;
    this.argumentCost = argumentCost;
    this.branches = branches;
    this.varies =
      argumentCost?.varies === true || branches.some((branch) => branch.selection.varies);
  }

  static plainLeaf(price: FieldPrice, node: FieldNode, pass: PricingPass): FieldPlan {
    const model = node.alias ? undefined : plainLeaves.get(price);
    const branches = model?.branches ?? [new TypeBranch(price.weight!, NO_SELECTION)];
    const field = new FieldPlan(price, node, undefined, branches);
    if (model) field.figures = model.figures;
    else field.update(pass);
    if (!model && !node.alias) plainLeaves.set(price, { branches, figures: field.figures });
    return field;
  }

  update(pass: PricingPass): void {
    this.figures = this.withPagesOf(
      this.relays && this.price.sizedFields.length === 0 ? 1 : this.size,
      pass,
    );
    if (this.price.introspects) this.figures = asIntrospection(this.figures);
  }

  /** Whether it takes its size from a field above, or leads to a list that does. */
  isPageIn(sizedFields: readonly string[]): boolean {
    return this.relays || (sizedFields.length > 0 && sizedFields.includes(this.price.name));
  }

  /** The size that its arguments ask for, or -1. */
  get askedSize(): number {
    return this.argumentCost?.askedSize ?? -1;
  }

  get size(): number {
    return this.askedSize >= 0 ? this.askedSize : (this.price.defaultSize ?? 1);
  }

  private withPagesOf(pageSize: number, pass: PricingPass): Figures {
    const { price, size } = this;
    for (const branch of this.branches) {
      if (price.formula) branch.childComplexity = branch.selection.withPagesOf(1, pass).complexity;
      branch.below = branch.selection.withPagesOf(pageSize, pass);
    }
    const nodes = price.defaultSize === undefined ? 0 : size;
    return price.sizedFields.length > 0
      ? this.total(price.holders, saturate(price.holders * nodes), 1, pass)
      : this.total(size, nodes, 1, pass);
  }

  /** Its figures as the `edges` or `nodes` of a field of that size, which has counted the nodes. */
  asPageOf(parentSize: number, pass: PricingPass): Figures {
    if (this.relays) {
      const ownSize = this.price.sizedFields.length > 0 ? this.size : 0;
      return this.withPagesOf(Math.max(parentSize, ownSize), pass);
    }
    const asked = this.price.sizedFields.length > 0 ? -1 : this.askedSize;
    const size = Math.max(parentSize, asked);
    return this.total(size, size - parentSize, asked < 0 ? size : 1, pass);
  }

  /** Each figure is that of the branch where it is greatest. */
  private total(size: number, ownNodes: number, formulaSize: number, pass: PricingPass): Figures {
    const { node, argumentCost } = this;
    const alias = node.alias && node.alias.value !== node.name.value ? 1 : 0;
    const total = new Figures();
    for (const { weight, below, childComplexity } of this.branches) {
      const complexity =
        argumentCost?.args === undefined
          ? Math.max(0, weight + (argumentCost?.weight ?? 0)) + size * below.complexity
          : this.applyFormula(saturate(formulaSize * childComplexity), pass);
      total.depth = Math.max(total.depth, 1 + below.depth);
      total.complexity = Math.max(total.complexity, saturate(complexity));
      total.nodes = Math.max(total.nodes, saturate(ownNodes + size * below.nodes));
      total.aliases = Math.max(total.aliases, saturate(alias + below.aliases));
      total.metaDepth = Math.max(total.metaDepth, below.metaDepth);
      total.metaComplexity = Math.max(total.metaComplexity, saturate(size * below.metaComplexity));
      total.metaAliases = Math.max(total.metaAliases, below.metaAliases);
    }
    return total;
  }

  private applyFormula(childComplexity: number, pass: PricingPass): number {
    const { formula, coordinate } = this.price;
    try {
      const result = formula!({ args: this.argumentCost!.args!, childComplexity });
      if (typeof result === 'number' && !Number.isNaN(result)) return result;
      const message = `The extensions.complexity of "${coordinate}" must return a number, but returned ${describeValue(result)}.`;
      pass.fault ??= { error: new TypeError(message), threw: false };
    } catch (error) {
      pass.fault ??= { error, threw: true };
    }
    return CEILING;
  }
}

/** Aliases also count as usual, since the standard introspection query has none. */
function asIntrospection({ depth, complexity, aliases }: Figures): Figures {
  const figures = new Figures();
  figures.aliases = figures.metaAliases = aliases;
  figures.metaDepth = depth;
  figures.metaComplexity = complexity;
  return figures;
}
