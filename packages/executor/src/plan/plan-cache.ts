import type {
  DocumentNode,
  GraphQLObjectType,
  GraphQLSchema,
  OperationDefinitionNode,
} from 'graphql';
import { Compiler } from './compile.ts';
import { Outline } from './outline.ts';
import { planSelection, type FieldPlan, type PlanContext, type SelectionPlan } from './plan.ts';

/** The most planned fields in each of the cache's two halves. Both together are some 30 MB. */
const MAX_FIELDS = 50_000;

/** An operation, and its root selection for each schema and each outcome of `@skip` and `@include`. */
export class PlannedOperation extends Outline {
  readonly roots = new WeakMap<GraphQLSchema, Map<string, SelectionPlan>>();
  runs = 0;
  /** How many fields its plans hold. */
  size = 0;
}

type Plans = WeakMap<DocumentNode, PlannedOperation[]>;

/**
 * Plans a selection when its first object arrives, and keeps it for as long as its document.
 *
 * When the recent half is full it becomes the older half, whose documents move back as they are
 * used. So only those that have not run for a whole turn are dropped, and none is held strongly.
 */
export class PlanCache {
  private recent: Plans = new WeakMap();
  private older: Plans = new WeakMap();
  private recentFields = 0;
  private readonly compiler = new Compiler();
  private readonly compileAfter: number;

  constructor(compileAfter: number) {
    this.compileAfter = compileAfter;
  }

  operation(document: DocumentNode, definition: OperationDefinitionNode): PlannedOperation {
    const operations = this.recent.get(document) ?? this.promote(document);
    for (const known of operations) if (known.operation === definition) return known;
    const planned = new PlannedOperation(document, definition);
    operations.push(planned);
    return planned;
  }

  root(
    context: PlanContext,
    planned: PlannedOperation,
    variant: string,
    type: GraphQLObjectType,
  ): SelectionPlan {
    let variants = planned.roots.get(context.schema);
    if (variants === undefined) planned.roots.set(context.schema, (variants = new Map()));
    let plan = variants.get(variant);
    if (plan === undefined) {
      variants.set(variant, (plan = planSelection(context, type, [planned.operation])));
      this.add(planned, plan);
    }
    return plan;
  }

  below(
    context: PlanContext,
    planned: PlannedOperation,
    field: FieldPlan,
    type: GraphQLObjectType,
  ): SelectionPlan {
    let plan = field.selections?.get(type);
    if (plan === undefined) {
      plan = planSelection(context, type, field.nodes, field.defers);
      (field.selections ??= new Map()).set(type, plan);
      this.add(planned, plan);
    }
    return plan;
  }

  /** Generates code for a selection once its document has repeated, and it has had enough objects. */
  used({ runs }: PlannedOperation, plan: SelectionPlan, objects: number): void {
    if (runs < 2 || plan.objects >= this.compileAfter) return;
    if ((plan.objects += objects) >= this.compileAfter) this.compiler.compile(plan);
  }

  private promote(document: DocumentNode): PlannedOperation[] {
    let operations = this.older.get(document) ?? [];
    const size = operations.reduce((sum, planned) => sum + planned.size, 0);
    // With many `@skip` variables, one document could grow for ever.
    if (size > MAX_FIELDS) operations = [];
    else this.count(size);
    this.recent.set(document, operations);
    return operations;
  }

  private add(planned: PlannedOperation, plan: SelectionPlan): void {
    planned.size += plan.size + 1;
    this.count(plan.size + 1);
  }

  private count(fields: number): void {
    if ((this.recentFields += fields) <= MAX_FIELDS) return;
    this.older = this.recent;
    this.recent = new WeakMap();
    this.recentFields = fields;
  }
}
