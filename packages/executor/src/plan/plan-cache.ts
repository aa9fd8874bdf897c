import type {
  DocumentNode,
  GraphQLObjectType,
  GraphQLSchema,
  OperationDefinitionNode,
} from 'graphql';
import type { SelectionContext } from './collect-fields.ts';
import { Outline } from './outline.ts';
import { SelectionPlan, type FieldPlan } from './plan.ts';

/** The most planned fields that are kept, over all documents. That is some 30 MB. */
const MAX_FIELDS = 100_000;

/** An operation, and its root selection for each schema and each outcome of `@skip` and `@include`. */
export class PlannedOperation extends Outline {
  readonly roots = new WeakMap<GraphQLSchema, Map<string, SelectionPlan>>();
}

/** Plans a selection when its first object arrives, and keeps it for as long as its document. */
export class PlanCache {
  private documents = new WeakMap<DocumentNode, PlannedOperation[]>();
  private fields = 0;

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
      variants.set(variant, (plan = this.count(new SelectionPlan(context, type, [operation]))));
    }
    return plan;
  }

  below(context: SelectionContext, field: FieldPlan, type: GraphQLObjectType): SelectionPlan {
    let plan = field.selections?.get(type);
    if (plan === undefined) {
      plan = this.count(new SelectionPlan(context, type, field.nodes));
      (field.selections ??= new Map()).set(type, plan);
    }
    return plan;
  }

  /** A full cache starts afresh. The documents that matter are soon planned again. */
  private count(plan: SelectionPlan): SelectionPlan {
    this.fields += plan.size + 1;
    if (this.fields > MAX_FIELDS) {
      this.documents = new WeakMap();
      this.fields = 0;
    }
    return plan;
  }
}
