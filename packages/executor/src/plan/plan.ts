import {
  isAbstractType,
  isLeafType,
  isListType,
  isNonNullType,
  SchemaMetaFieldDef,
  TypeMetaFieldDef,
  TypeNameMetaFieldDef,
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
  readonly shape: Shape;
  readonly isIntrospection: boolean;
  /** What is selected below it, for each object type that has turned up. */
  selections: Map<GraphQLObjectType, SelectionPlan> | undefined = undefined;
  code: FieldCode | undefined = undefined;
  /** Makes its `args`, if they are the same in every run. */
  createArguments: (() => Record<string, unknown>) | undefined = undefined;

  constructor(
    key: string,
    parentType: GraphQLObjectType,
    definition: FieldDefinition,
    nodes: readonly FieldNode[],
  ) {
    this.key = key;
    this.alias = key === definition.name ? undefined : key;
    this.parentType = parentType;
    this.definition = definition;
    this.nodes = nodes;
    this.shape = shapeOf(definition.type);
    this.isIntrospection = parentType.name.startsWith('__') || definition.name.startsWith('__');
  }
}

/** One selection on one object type. */
export class SelectionPlan {
  readonly type: GraphQLObjectType;
  readonly fields: FieldPlan[] = [];
  /** How many of the document's fields it holds on to. */
  readonly size: number = 0;
  /** How many objects it has had since its document was first repeated. */
  objects = 0;
  /**
   * The response keys in order, with `__typename` filled in. It has a prototype, as V8 keeps an
   * object without one in a slow dictionary.
   */
  createResult: () => ResultObject;

  constructor(
    context: SelectionContext,
    type: GraphQLObjectType,
    parents: readonly (FieldNode | OperationDefinitionNode)[],
  ) {
    this.type = type;
    const entries: [string, unknown][] = [];
    for (const [key, nodes] of collectFields(context, type, parents).fields) {
      const definition = definitionOf(context.schema, type, nodes[0].name.value);
      if (definition === undefined) continue;
      this.size += nodes.length;
      const isTypeName = definition === TypeNameMetaFieldDef;
      entries.push([key, isTypeName ? type.name : null]);
      if (!isTypeName) this.fields.push(new FieldPlan(key, type, definition, nodes));
    }
    // This and the spread below define their keys, so an alias `__proto__` is a key like any other.
    const template = Object.fromEntries(entries);
    this.createResult = () => ({ ...template });
  }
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
