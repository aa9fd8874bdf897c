import {
  defaultFieldResolver,
  getNamedType,
  getNullableType,
  isLeafType,
  isListType,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from 'graphql';

export type Resolver = (
  source: unknown,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
) => unknown;

type Field = GraphQLField<unknown, unknown>;

/** What the core knows of one field of one object type. Every server shares it. */
export class FieldSite {
  readonly type: GraphQLObjectType;
  readonly field: Field;
  /** `Type.field` */
  readonly coordinate: string;
  /** The field's type as SDL writes it. */
  readonly returnType: string;
  /** The user's resolver. */
  resolve: Resolver | undefined;
  readonly isLeaf: boolean;
  readonly listDepth: number;
  readonly hasNonNullItems: boolean;
  /** What we last put in `field.resolve`, if anything. */
  wrapper: Resolver | undefined = undefined;
  private lastSeen: Resolver | undefined;

  constructor(type: GraphQLObjectType, field: Field) {
    this.type = type;
    this.field = field;
    this.coordinate = `${type.name}.${field.name}`;
    this.returnType = String(field.type);
    this.resolve = unwrap(field.resolve);
    this.lastSeen = field.resolve;
    this.hasNonNullItems = this.returnType.includes('!]');
    this.isLeaf = isLeafType(getNamedType(field.type));
    let depth = 0;
    for (let at = getNullableType(field.type); isListType(at); at = getNullableType(at.ofType)) {
      depth++;
    }
    this.listDepth = depth;
  }

  /** Whether it has no resolver, or only graphql's default one. */
  get isPlain(): boolean {
    return this.resolve === undefined || this.resolve === defaultFieldResolver;
  }

  /** Takes note of a resolver that has been assigned since, as middleware and mocking tools do. */
  refresh(): void {
    const { resolve } = this.field;
    if (resolve !== this.lastSeen) this.resolve = unwrap((this.lastSeen = resolve));
  }
}

const SITE = Symbol.for('graphql-sluice.site');
const WRAPPED = Symbol.for('graphql-sluice.wrapped');

export function siteOf(type: GraphQLObjectType, field: Field): FieldSite {
  const known = (field as { [SITE]?: FieldSite })[SITE];
  if (known !== undefined) return known;
  const site = new FieldSite(type, field);
  // Not enumerable, so that a copy of the field gets a site of its own.
  Object.defineProperty(field, SITE, { value: site });
  return site;
}

export function siteAt(info: GraphQLResolveInfo): FieldSite {
  return siteOf(info.parentType, info.parentType.getFields()[info.fieldName]);
}

export function markWrapper(wrapper: Resolver, inner: Resolver | undefined): Resolver {
  return Object.defineProperty(wrapper, WRAPPED, { value: inner });
}

export function isWrapper(resolver: Resolver | null | undefined): boolean {
  return resolver != null && WRAPPED in resolver;
}

/** A cloned schema carries the wrappers of the original. */
export function unwrap(resolver: Resolver | null | undefined): Resolver | undefined {
  return isWrapper(resolver)
    ? (resolver as { [WRAPPED]?: Resolver })[WRAPPED]
    : (resolver ?? undefined);
}
