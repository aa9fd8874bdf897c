import {
  isAbstractType,
  isLeafType,
  isListType,
  isNonNullType,
  SchemaMetaFieldDef,
  TypeMetaFieldDef,
  TypeNameMetaFieldDef,
  type DirectiveNode,
  type FieldNode,
  type GraphQLAbstractType,
  type GraphQLField,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLSchema,
  type OperationDefinitionNode,
} from 'graphql';
import { collectFields, type SelectionContext } from './collect-fields.ts';
import {
  activeDirective,
  collectDeferred,
  outermostOf,
  type Defer,
  type Selected,
  type Variables,
} from './defers.ts';

type FieldDefinition = GraphQLField<unknown, unknown>;

/** An output type, unwrapped once so that completing a value asks nothing of graphql. */
export type Shape = { readonly nonNull: boolean } & (
  | { readonly kind: 'leaf'; readonly of: GraphQLLeafType }
  | { readonly kind: 'object'; readonly of: GraphQLObjectType }
  | { readonly kind: 'abstract'; readonly of: GraphQLAbstractType }
  | { readonly kind: 'list'; readonly of: Shape }
);

function shapeOf(wrapped: GraphQLOutputType): Shape {
  const nonNull = isNonNullType(wrapped);
  const type = nonNull ? wrapped.ofType : wrapped;
  if (isListType(type)) return { nonNull, kind: 'list', of: shapeOf(type.ofType) };
  if (isLeafType(type)) return { nonNull, kind: 'leaf', of: type };
  if (isAbstractType(type)) return { nonNull, kind: 'abstract', of: type };
  return { nonNull, kind: 'object', of: type as GraphQLObjectType };
}

export type ResultObject = Record<string, unknown>;

/** Generated versions of a column's busiest methods. */
export interface FieldCode {
  complete(column: object, row: number, result: ResultObject, value: unknown): void;
  callEach(column: object, objects: readonly object[], resolver: unknown, hooks: unknown): number;
  readEach(column: object, objects: readonly object[], takeProperty: unknown): void;
}

/** One response key of a selection. It holds no resolver, so a replaced one is seen at once. */
export class FieldPlan {
  readonly key: string;
  /** The key, if it is not the field's name. */
  readonly alias: string | undefined;
  readonly parentType: GraphQLObjectType;
  readonly definition: FieldDefinition;
  readonly nodes: readonly FieldNode[];
  /** For each node, the `@defer` that it is in. Empty in an operation that has none. */
  readonly defers: Selected['defers'];
  /** Its `@stream`, if that is in force. */
  readonly stream: DirectiveNode | undefined;
  readonly shape: Shape;
  readonly isIntrospection: boolean;
  /** What is selected below it, for each object type that has turned up. */
  selections: Map<GraphQLObjectType, SelectionPlan> | undefined = undefined;
  code: FieldCode | undefined = undefined;
  private streamed: FieldPlan | undefined = undefined;
  /** Makes its `args`, if they are the same in every run. */
  createArguments: (() => Record<string, unknown>) | undefined = undefined;

  constructor(
    key: string,
    parentType: GraphQLObjectType,
    definition: FieldDefinition,
    { nodes, defers }: Selected,
    stream?: DirectiveNode,
  ) {
    this.key = key;
    this.alias = key === definition.name ? undefined : key;
    this.parentType = parentType;
    this.definition = definition;
    this.nodes = nodes;
    this.defers = defers;
    this.stream = stream;
    this.shape = shapeOf(definition.type);
    this.isIntrospection = parentType.name.startsWith('__') || definition.name.startsWith('__');
  }

  get coordinate(): string {
    return `${this.parentType.name}.${this.definition.name}`;
  }

  /** A streamed item goes out by itself, so the fragments around the field do not divide it. */
  get forStreamedItems(): FieldPlan {
    const { key, parentType, definition, nodes } = this;
    return (this.streamed ??= new FieldPlan(key, parentType, definition, { nodes, defers: [] }));
  }
}

/** What an operation's plans depend on. */
export interface PlanContext extends SelectionContext {
  /** The variables, if `@defer` and `@stream` are in force. */
  readonly incremental: Variables | undefined;
  /** Whether `__typename` is run as a field, as somebody is to hear of each. */
  readonly runsTypeName: boolean;
}

/** How `@defer` divides a selection. */
export interface Division {
  /** Those that start here. */
  readonly defers: readonly Defer[];
  /** The fields that go out later, by the `@defer`s that they go out with. */
  readonly later: readonly { readonly defers: readonly Defer[]; readonly plan: SelectionPlan }[];
  /** Every key in order, with the index of its place in `later`, or -1. */
  readonly keys: readonly { key: string; at: number; defers: ReadonlySet<Defer | undefined> }[];
  /** Whether the object is itself selected under several, or also under none. */
  readonly isShared: boolean;
}

/** One selection on one object type, or those of its fields that go out together. */
export class SelectionPlan {
  readonly type: GraphQLObjectType;
  readonly fields: FieldPlan[] = [];
  division: Division | undefined = undefined;
  /** How many of the document's fields it holds on to. */
  size = 0;
  /** How many objects it has had since its document was first repeated. */
  objects = 0;
  /**
   * The response keys in order, with `__typename` filled in. It has a prototype, as V8 keeps an
   * object without one in a slow dictionary.
   */
  createResult: () => ResultObject;

  constructor(context: PlanContext, type: GraphQLObjectType, fields: Iterable<[string, Selected]>) {
    this.type = type;
    const { schema, incremental, runsTypeName } = context;
    const entries: [string, unknown][] = [];
    for (const [key, selected] of fields) {
      const [node] = selected.nodes;
      const definition = definitionOf(schema, type, node.name.value);
      if (definition === undefined) continue;
      this.size += selected.nodes.length;
      const isKnown = definition === TypeNameMetaFieldDef && !runsTypeName;
      const stream = incremental && activeDirective(node, 'stream', incremental);
      entries.push([key, isKnown ? type.name : null]);
      if (!isKnown) this.fields.push(new FieldPlan(key, type, definition, selected, stream));
    }
    // This and the spread below define their keys, so an alias `__proto__` is a key like any other.
    const template = Object.fromEntries(entries);
    this.createResult = () => ({ ...template });
  }
}

const NO_DEFERS: Selected['defers'] = [];

/** Plans what an operation, or a field, selects on an object of `type`. */
export function planSelection(
  context: PlanContext,
  type: GraphQLObjectType,
  parents: readonly (FieldNode | OperationDefinitionNode)[],
  parentDefers = NO_DEFERS,
): SelectionPlan {
  if (context.incremental === undefined) {
    const { fields } = collectFields(context, type, parents);
    const selected = Array.from(fields, ([key, nodes]): [string, Selected] => [
      key,
      { nodes, defers: NO_DEFERS },
    ]);
    return new SelectionPlan(context, type, selected);
  }
  const { fields, defers } = collectDeferred(
    context,
    context.incremental,
    type,
    parents,
    parentDefers,
  );
  const parts = [{ defers: outermostOf(parentDefers), fields: [] as [string, Selected][] }];
  const keys = Array.from(fields, ([key, selected]) => {
    const own = outermostOf(selected.defers);
    let at = parts.findIndex((part) => areSame(part.defers, own));
    if (at < 0) at = parts.push({ defers: own, fields: [] }) - 1;
    parts[at].fields.push([key, selected]);
    return { key, at: at - 1, defers: new Set(selected.defers) };
  });
  const [{ plan }, ...later] = parts.map((part) => ({
    defers: part.defers,
    plan: new SelectionPlan(context, type, part.fields),
  }));
  const isShared = new Set(parentDefers).size > 1;
  if (defers.length > 0 || later.length > 0 || isShared)
    plan.division = { defers, later, keys, isShared };
  for (const part of later) plan.size += part.plan.size;
  return plan;
}

function areSame(a: readonly Defer[], b: readonly Defer[]): boolean {
  return a.length === b.length && a.every((defer) => b.includes(defer));
}

function definitionOf(
  schema: GraphQLSchema,
  type: GraphQLObjectType,
  name: string,
): FieldDefinition | undefined {
  if (name === '__typename') return TypeNameMetaFieldDef;
  if (name === '__schema' && type === schema.getQueryType()) return SchemaMetaFieldDef;
  if (name === '__type' && type === schema.getQueryType()) return TypeMetaFieldDef;
  return type.getFields()[name];
}
