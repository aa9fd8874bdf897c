import {
  collectFields,
  hasDirective,
  routeOf,
  siteOf,
  type FieldSite,
  type Pipeline,
  type SelectionContext,
} from '@sluice/core';
import {
  getNamedType,
  getNullableType,
  GraphQLID,
  GraphQLString,
  isAbstractType,
  isEnumType,
  isListType,
  isNonNullType,
  isObjectType,
  isSpecifiedScalarType,
  type FieldNode,
  type GraphQLLeafType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLType,
} from 'graphql';
import type { Declaration } from '../types.ts';

/** One selected field on one object type. */
export class Step {
  readonly site: FieldSite;
  readonly nodes: readonly FieldNode[];
  readonly responseKey: string;
  readonly type: GraphQLNamedType;
  /** Its type, unless that is a leaf or abstract. */
  readonly objectType: GraphQLObjectType | undefined;
  /** Whether null is an error, by how many lists deep the value is. */
  readonly required: readonly boolean[];
  readonly takesAnyString: boolean;
  /** The type of a non-null leaf. A custom scalar is the user's code: trusted rather than run twice. */
  readonly mustSerialize: GraphQLLeafType | undefined;
  readonly declaration: Declaration | undefined;
  /** What is selected on each object type. `undefined` if it has a field that we cannot see through. */
  readonly shapes = new Map<GraphQLObjectType, Shape | undefined>();
  /** Its shape, if every object has the same one with no question asked. */
  onlyShape: Shape | undefined = undefined;
  leadsToLoad: boolean | undefined = undefined;

  constructor(site: FieldSite, nodes: readonly FieldNode[]) {
    this.site = site;
    this.nodes = nodes;
    this.responseKey = (nodes[0].alias ?? nodes[0].name).value;
    this.type = getNamedType(site.field.type);
    this.objectType = isObjectType(this.type) ? this.type : undefined;
    this.takesAnyString =
      site.listDepth === 0 && (this.type === GraphQLString || this.type === GraphQLID);
    this.required = requiredLevels(site.field.type);
    const isBuiltIn = isEnumType(this.type) || isSpecifiedScalarType(this.type);
    this.mustSerialize = this.required[0] && isBuiltIn ? (this.type as GraphQLLeafType) : undefined;
    const declaration = site.field.extensions?.sluice as Declaration | undefined;
    const holds = site.resolve !== undefined && declaration?.resolve === site.resolve;
    this.declaration = holds ? declaration : undefined;
  }
}

/** A selection of nothing but plain properties and declared loads. */
export interface Shape {
  readonly properties: readonly Step[];
  readonly loads: readonly Step[];
}

// A document with many abstract types could otherwise ask for a plan of any size.
const MAX_SHAPES = 2000;

/** The steps of one operation, worked out as they are first needed. It holds no variables. */
export class Plan {
  private readonly pipeline: Pipeline;
  private readonly steps = new Map<FieldNode, Step[]>();
  private readonly included = new Map<string, Set<FieldNode>>();
  private shapeCount = 0;

  constructor(pipeline: Pipeline) {
    this.pipeline = pipeline;
  }

  /** The step of the field being resolved. */
  originOf(site: FieldSite, info: GraphQLResolveInfo): Step | undefined {
    const { fieldNodes } = info;
    if (fieldNodes.length === 1) return this.stepFor(site, fieldNodes);
    // graphql-jit also lists the nodes that are skipped, and may or may not run what is below them.
    // Yoga 6 also lists those that are deferred.
    const included = this.includedAt(routeOf(info.path), info);
    return fieldNodes.every((node) => included.has(node))
      ? this.stepFor(site, fieldNodes)
      : undefined;
  }

  private includedAt(route: string, info: GraphQLResolveInfo): Set<FieldNode> {
    let included = this.included.get(route);
    if (included === undefined) {
      const cut = route.lastIndexOf('.');
      const parents = cut < 0 ? [info.operation] : [...this.includedAt(route.slice(0, cut), info)];
      const { fields, deferred } = collectFields(info, undefined, parents);
      included = new Set(deferred ? [] : fields.get(route.slice(cut + 1)));
      if (this.included.size < MAX_SHAPES) this.included.set(route, included);
    }
    return included;
  }

  private stepFor(site: FieldSite, nodes: readonly FieldNode[]): Step {
    let known = this.steps.get(nodes[0]);
    if (known === undefined) this.steps.set(nodes[0], (known = []));
    for (const step of known) if (step.site === site && sameNodes(step.nodes, nodes)) return step;
    const step = new Step(site, nodes);
    known.push(step);
    return step;
  }

  shapeOf(step: Step, type: GraphQLObjectType, context: SelectionContext): Shape | undefined {
    const known = step.shapes.get(type);
    if (known !== undefined || step.shapes.has(type) || this.shapeCount >= MAX_SHAPES) return known;
    this.shapeCount++;
    const shape = this.readShape(step, type, context);
    step.shapes.set(type, shape);
    if (type === step.objectType && !type.isTypeOf) step.onlyShape = shape;
    return shape;
  }

  /** Whether a declared field can be reached from this one through plain properties alone. */
  leadsToLoad(step: Step, context: SelectionContext): boolean {
    if (step.leadsToLoad !== undefined) return step.leadsToLoad;
    step.leadsToLoad = false;
    if (isStreamed(step.nodes)) return false;
    const { type } = step;
    const types = isAbstractType(type) ? context.schema.getPossibleTypes(type) : [type];
    step.leadsToLoad = types.filter(isObjectType).some((possible) => {
      const shape = this.shapeOf(step, possible, context);
      if (shape === undefined) return false;
      return (
        shape.loads.length > 0 || shape.properties.some((next) => this.leadsToLoad(next, context))
      );
    });
    return step.leadsToLoad;
  }

  private readShape(
    step: Step,
    type: GraphQLObjectType,
    context: SelectionContext,
  ): Shape | undefined {
    const { fields, deferred } = collectFields(context, type, step.nodes);
    // Yoga's executor starts deferred resolvers at once, so holding the object would delay them.
    if (deferred) return undefined;
    const shape = { properties: [] as Step[], loads: [] as Step[] };
    for (const nodes of fields.values()) {
      const name = nodes[0].name.value;
      if (name === '__typename') continue;
      const field = type.getFields()[name];
      if (field === undefined || isStreamed(nodes)) return undefined;
      const site = siteOf(type, field);
      // Somebody else's wrapper, a guard or an `around` hook may refuse or change the call.
      if ((field.resolve ?? undefined) !== site.wrapper) return undefined;
      if (this.pipeline.handlersOf(site)?.around.length) return undefined;
      const next = this.stepFor(site, nodes);
      if (next.declaration !== undefined) shape.loads.push(next);
      else if (site.isPlain) shape.properties.push(next);
      else return undefined;
    }
    return shape;
  }
}

function isStreamed(nodes: readonly FieldNode[]): boolean {
  return nodes.some((node) => hasDirective(node, 'stream'));
}

function sameNodes(a: readonly FieldNode[], b: readonly FieldNode[]): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let index = 1; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

function requiredLevels(type: GraphQLType): boolean[] {
  const nullable = getNullableType(type);
  const inner = isListType(nullable) ? requiredLevels(nullable.ofType) : [];
  return [...inner, isNonNullType(type)];
}
