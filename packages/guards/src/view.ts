import type { Around, FieldHandler, FieldSite } from '@sluice/core';
import {
  getNamedType,
  isAbstractType,
  isEnumType,
  Kind,
  validate,
  type DocumentNode,
  type GraphQLAbstractType,
  type GraphQLEnumType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
} from 'graphql';
import { Defaults, hiddenValuesOf } from './filtering/defaults.ts';
import { filterSchema } from './filtering/filter-schema.ts';
import { hiddenMembers, type Verdicts } from './filtering/hidden-members.ts';
import { forbidden } from './rules.ts';
import { byRuntimeType } from './runtime-type.ts';
import type { Member } from './schema/coordinates.ts';
import { screenResults, type Judge } from './screen.ts';
import { subgraphHandler } from './subgraph.ts';

/** The schema as it is for one outcome of the rules, with all that is cached for that outcome. */
export class View {
  readonly schema: GraphQLSchema;
  private readonly full: GraphQLSchema;
  private readonly hidden: ReadonlySet<Member>;
  private readonly defaults: Defaults;
  private readonly accepted = new WeakMap<DocumentNode, boolean>();
  private readonly copies = new WeakMap<DocumentNode, DocumentNode>();

  constructor(full: GraphQLSchema, verdicts: readonly Verdicts[]) {
    this.full = full;
    this.hidden = hiddenMembers(full, verdicts);
    this.defaults = new Defaults(full, this.hidden);
    this.schema = filterSchema(full, this.hidden, this.defaults);
  }

  /** Whether the document passes the standard rules, which depend on nothing but the schema. */
  accepts(document: DocumentNode): boolean {
    let accepted = this.accepted.get(document);
    if (accepted === undefined) {
      // graphql 16 does not look into an operation whose root type is missing.
      const hasRoots = document.definitions.every(
        (node) =>
          node.kind !== Kind.OPERATION_DEFINITION || this.schema.getRootType(node.operation),
      );
      // Errors can be slow to word and locate, and the first one settles it.
      const options = { maxErrors: 0 };
      accepted = hasRoots && validate(this.schema, document, undefined, options).length === 0;
      this.accepted.set(document, accepted);
    }
    return accepted;
  }

  /** graphql-jit keeps what it has compiled by document alone, so each view needs one of its own. */
  copyOf(document: DocumentNode): DocumentNode {
    let copy = this.copies.get(document);
    if (copy === undefined) this.copies.set(document, (copy = { ...document }));
    return copy;
  }

  /** What a field of this view needs, since its resolver was written for the full schema. */
  handlerFor(site: FieldSite): FieldHandler | undefined {
    const { type, field } = site;
    const { args } = (this.full.getType(type.name) as GraphQLObjectType).getFields()[field.name];
    const restore: Around | undefined = this.defaults.areIncomplete(args)
      ? (call, next) => next(this.defaults.restore(args, call.args))
      : undefined;
    const judge = this.judgeOf(getNamedType(field.type));
    const screen = judge && screenResults(field.type, judge);
    const around = nest(screen, nest(restore, subgraphHandler(site, this.full, this.hidden)));
    return around && { around, subscribe: restore };
  }

  /** The executor's own error for a hidden type or enum value would name it. */
  private judgeOf(type: GraphQLNamedType): Judge | undefined {
    const whole = this.full.getType(type.name);
    if (isEnumType(type)) {
      const values = hiddenValuesOf(whole as GraphQLEnumType, this.hidden);
      if (values.size === 0) return undefined;
      return (value) => (values.has(value) ? forbidden('value') : undefined);
    }
    if (!isAbstractType(type)) return undefined;
    const possible = this.full.getPossibleTypes(whole as GraphQLAbstractType);
    const names = new Set(possible.filter((one) => this.hidden.has(one)).map(({ name }) => name));
    if (names.size === 0) return undefined;
    return byRuntimeType(type, (name) => (names.has(name) ? forbidden('object') : undefined));
  }
}

function nest(outer: Around | undefined, inner: Around | undefined): Around | undefined {
  if (!outer || !inner) return outer ?? inner;
  return (call, next) => outer(call, (args) => inner(call, (own) => next(own ?? args)));
}
