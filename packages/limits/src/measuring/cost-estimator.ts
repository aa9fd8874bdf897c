import {
  versionInfo,
  type DocumentNode,
  type GraphQLError,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type VariableDefinitionNode,
} from 'graphql';
import { DocumentTooLarge, isStackOverflow, TOO_NESTED } from '../document/errors.ts';
import { FieldCollector } from '../document/field-collector.ts';
import { FragmentBinder } from '../document/fragment-arguments.ts';
import { tokensIn } from '../document/tokens.ts';
import {
  coerceVariables,
  conditionsHold,
  conditionVariableOf,
  type ConditionVariable,
  type Inputs,
} from '../document/variables.ts';
import type { CostSettings } from '../prices/cost-options.ts';
import { PriceList } from '../prices/price-list.ts';
import { CEILING } from '../prices/saturate.ts';
import { PricingPass, type PlanStep } from './argument-cost.ts';
import { NO_SELECTION, type SelectionPlan } from './cost-plan.ts';
import { CostPlanner } from './cost-planner.ts';
import { roundFigure, type Figures, type OperationCost } from './figures.ts';
import type { OpenLists } from './open-lists.ts';

/** Exact merging is exponential at worst, so the work is held to a line in the document's size. */
const maxStepsFor = (tokens: number): number => 100_000 + 10 * tokens;
/** What is kept for an operation stays in proportion to the document that the host keeps. */
const maxKeptFor = (tokens: number): number => 2000 + 4 * tokens;
const MAX_PLANS = 32;

export interface OperationToPrice {
  readonly schema: GraphQLSchema;
  /** The schema that a viewer's `schema` was filtered from. */
  readonly full?: GraphQLSchema | undefined;
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
  readonly inputs: Inputs;
  readonly context: unknown;
  /** Whether the executor may be Yoga's, which ignores the arguments of fragments. */
  readonly onYoga?: boolean;
}

export interface Priced {
  readonly kind: 'priced';
  readonly cost: OperationCost;
  readonly figures: Figures;
  /** Lists its fields if it is detailed. Their figures hold until it is priced again. */
  readonly root: SelectionPlan;
  readonly pass: PricingPass;
  readonly openLists: OpenLists;
}

type Estimate =
  | Priced
  | { readonly kind: 'too large'; readonly reason: DocumentTooLarge }
  | { readonly kind: 'bad variables'; readonly error: GraphQLError };

/** The part of a plan that is redone for each request. */
interface Varying {
  readonly kind: 'varying';
  readonly root: SelectionPlan;
  readonly steps: readonly PlanStep[];
  readonly definitions: readonly VariableDefinitionNode[];
  readonly constantPass: PricingPass;
  readonly openLists: OpenLists;
}

/** `@skip`, `@include` and `@defer` change what merges, so each setting of their variables has its own. */
interface Plan {
  readonly document: DocumentNode;
  readonly detailed: boolean;
  /** Whether the arguments of fragments were to be read, and whether there were any. */
  readonly binds: boolean;
  readonly isBound: boolean;
  readonly conditions: readonly ConditionVariable[];
  readonly size: number;
  readonly outcome: Estimate | Varying;
}

interface SchemaState {
  readonly prices: PriceList;
  readonly plans: WeakMap<OperationDefinitionNode, Plan[]>;
}

/** Prices operations, and keeps their plans for as long as the host keeps their documents. */
export class CostEstimator {
  private readonly settings: CostSettings;
  private readonly schemas = new WeakMap<GraphQLSchema, SchemaState>();

  constructor(settings: CostSettings) {
    this.settings = settings;
  }

  /** Only a refusal needs a `detailed` plan, which is several times as much to keep. */
  estimate(subject: OperationToPrice, detailed = false): Estimate {
    const plan = this.planFor(subject, detailed, versionInfo.major >= 17);
    const estimate = this.follow(plan, subject);
    if (!plan.isBound || !subject.onYoga || estimate.kind !== 'priced') return estimate;
    const unbound = this.follow(this.planFor(subject, detailed, false), subject);
    return unbound.kind === 'priced' ? dearerOf(estimate, unbound) : unbound;
  }

  private follow({ outcome }: Plan, subject: OperationToPrice): Estimate {
    const { schema, inputs } = subject;
    if (outcome.kind !== 'varying') return outcome;
    const { error, variables } = coerceVariables(schema, outcome.definitions, inputs);
    if (error !== undefined) return { kind: 'bad variables', error };
    const sent = { inputs, definitions: subject.operation.variableDefinitions ?? [] };
    const pass = new PricingPass(variables, sent, outcome.constantPass);
    pass.context = subject.context;
    for (const step of outcome.steps) step.update(pass);
    return priced(outcome.root, pass, outcome.openLists);
  }

  private planFor(subject: OperationToPrice, detailed: boolean, binds: boolean): Plan {
    const { schema, full = schema, document, operation, inputs } = subject;
    let state = this.schemas.get(schema);
    if (state === undefined) {
      state = { prices: new PriceList(schema, full, this.settings), plans: new WeakMap() };
      this.schemas.set(schema, state);
    }
    let plans = state.plans.get(operation);
    if (plans === undefined) state.plans.set(operation, (plans = []));
    for (const plan of plans) {
      if (plan.document !== document || plan.detailed !== detailed || plan.binds !== binds)
        continue;
      if (conditionsHold(plan.conditions, inputs)) return plan;
    }
    const plan = makePlan(state.prices, subject, detailed, binds);
    keep(plans, plan, maxKeptFor(tokensIn(document)));
    return plan;
  }
}

function keep(plans: Plan[], plan: Plan, maxKept: number): void {
  if (plan.size > maxKept) return;
  let kept = plans.reduce((sum, { size }) => sum + size, plan.size);
  while (kept > maxKept || plans.length >= MAX_PLANS) kept -= plans.shift()!.size;
  plans.push(plan);
}

function makePlan(
  prices: PriceList,
  subject: OperationToPrice,
  detailed: boolean,
  binds: boolean,
): Plan {
  const { document, operation, inputs } = subject;
  const tokens = tokensIn(document);
  const conditions = new Map<string, ConditionVariable>();
  const read = (name: string, asks: ConditionVariable['asks']): boolean | undefined => {
    const key = `${asks} ${name}`;
    if (!conditions.has(key))
      conditions.set(key, conditionVariableOf(operation, name, asks, inputs));
    return conditions.get(key)!.value;
  };
  const binder = binds ? new FragmentBinder((name) => read(name, 'presence')!) : undefined;
  const done = (size: number, outcome: Plan['outcome']): Plan => ({
    document,
    detailed,
    binds,
    isBound: binder?.isUsed ?? false,
    conditions: [...conditions.values()],
    size,
    outcome,
  });

  const collector = new FieldCollector(
    prices.schema,
    document,
    (name) => read(name, 'truth'),
    maxStepsFor(tokens),
    binder,
  );
  const planner = new CostPlanner(prices, collector, detailed);
  const type = prices.schema.getRootType(operation.operation);
  let root: SelectionPlan;
  try {
    root = type ? planner.selection(type, [operation], []) : NO_SELECTION;
  } catch (error) {
    const reason = isStackOverflow(error) ? TOO_NESTED : error;
    if (reason instanceof DocumentTooLarge) return done(0, { kind: 'too large', reason });
    throw error;
  }

  const { size, pass, varying, variables } = planner;
  const openLists = { prices, arguments: planner.openLists };
  if (!root.varies) {
    const outcome = priced(root, pass, openLists);
    if (detailed && size <= maxKeptFor(tokens) / 2) return done(size, outcome);
    // Better to point at the whole operation than to plan a huge one again for each refusal.
    return done(0, { ...outcome, root: NO_SELECTION });
  }
  const definitions = (operation.variableDefinitions ?? []).filter(({ variable }) =>
    variables.has(variable.name.value),
  );
  return done(size, {
    kind: 'varying',
    root,
    steps: varying.slice(),
    definitions,
    constantPass: pass,
    openLists,
  });
}

function dearerOf(a: Priced, b: Priced): Priced {
  const { root } = a.cost.complexity >= b.cost.complexity ? a : b;
  const pass = new PricingPass(undefined, undefined, a.pass);
  pass.fault ??= b.pass.fault;
  return priced(root, pass, a.openLists, a.figures.atLeast(b.figures));
}

function priced(
  root: SelectionPlan,
  pass: PricingPass,
  openLists: OpenLists,
  figures = root.figures,
): Priced {
  const cost = {
    depth: figures.depth,
    // A fault must not vanish below another formula or an assumed size of 0.
    complexity: pass.fault ? CEILING : roundFigure(figures.complexity),
    nodes: roundFigure(figures.nodes),
    aliases: figures.aliases,
  };
  return { kind: 'priced', cost, figures, root, pass, openLists };
}
