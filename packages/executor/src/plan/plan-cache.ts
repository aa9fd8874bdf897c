import type {
  DocumentNode,
  GraphQLObjectType,
  GraphQLSchema,
  OperationDefinitionNode,
} from 'graphql';
import type { SelectionContext } from './collect-fields.ts';
import { compile } from './compile.ts';
import { Outline } from './outline.ts';
import { SelectionPlan, type FieldPlan } from './plan.ts';

/** The most planned fields that are kept, over all documents. That is some 30 MB. */
const MAX_FIELDS = 100_000;

/** A field with generated code weighs as much as this many without. */
const CODE_WEIGHT = 20;

/** An operation, and its root selection for each schema and each outcome of `@skip` and `@include`. */
export class PlannedOperation extends Outline {
  readonly roots = new WeakMap<GraphQLSchema, Map<string, SelectionPlan>>();
  runs = 0;
}

/** Plans a selection when its first object arrives, and keeps it for as long as its document. */
export class PlanCache {
  private documents = new WeakMap<DocumentNode, PlannedOperation[]>();
  private fields = 0;
  private readonly compileAfter: number;

  constructor(compileAfter: number) {
    this.compileAfter = compileAfter;
  }

  operation(document: DocumentNode, definition: OperationDefinitionNode): PlannedOperation {
    let operations = this.documents.get(document);
    if (operations === undefined) this.documents.set(document, (operations = []));
    for (const known of operations) if (known.operation === definition) return known;
    const planned = new PlannedOperation(document, definition);
    operations.push(planned);
    return planned;
  }

  root(
    context: SelectionContext,
    { roots, operation }: PlannedOperation,
    variant: string,
    type: GraphQLObjectType,
  ): SelectionPlan {
    let variants = roots.get(context.schema);
    if (variants === undefined) roots.set(context.schema, (variants = new Map()));
    let plan = variants.get(variant);
    if (plan === undefined) {
      variants.set(variant, (plan = new SelectionPlan(context, type, [operation])));
      this.count(plan.size + 1);
    }
    return plan;
  }

  below(context: SelectionContext, field: FieldPlan, type: GraphQLObjectType): SelectionPlan {
    let plan = field.selections?.get(type);
    if (plan === undefined) {
      plan = new SelectionPlan(context, type, field.nodes);
      this.count(plan.size + 1);
      (field.selections ??= new Map()).set(type, plan);
    }
    return plan;
  }

  /** Generates code for a selection once its document has repeated, and it has had enough objects. */
  used({ runs }: PlannedOperation, plan: SelectionPlan, objects: number): void {
    if (runs < 2 || plan.objects >= this.compileAfter) return;
    if ((plan.objects += objects) < this.compileAfter) return;
    compile(plan);
    this.count(plan.size * CODE_WEIGHT);
  }

  /** A full cache starts afresh. The documents that matter are soon planned again. */
  private count(fields: number): void {
    this.fields += fields;
    if (this.fields > MAX_FIELDS) {
      this.documents = new WeakMap();
      this.fields = 0;
    }
  }
}
