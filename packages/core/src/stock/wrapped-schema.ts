import { isObjectType, type DocumentNode, type GraphQLSchema } from 'graphql';
import type { Extension } from '../extension/extension.ts';
import { fieldNamesIn } from '../fields/dropped.ts';
import { currentFrame } from '../scope/frame.ts';
import { isWrapper, unwrap, type FieldSite, type Resolver } from '../scope/site.ts';
import { wrapTypeResolver } from './type-resolvers.ts';
import { wrapResolver, wrapSubscriber } from './wrap.ts';

/**
 * A tracer may wrap every resolver that is not its own, as we do. After this many of its wrappers
 * on one field we give way, or the two of us would nest them until the stack is full.
 */
const MAX_REWRAPS = 32;
const rewraps = new WeakMap<FieldSite, { readonly name: string; count: number }>();

function isEndless(site: FieldSite, resolver: Resolver | undefined): boolean {
  const name = resolver?.name ?? '';
  if (rewraps.get(site)?.name !== name) rewraps.set(site, { name, count: 0 });
  return name !== '' && ++rewraps.get(site)!.count > MAX_REWRAPS;
}

const selectedNames = new WeakMap<DocumentNode, Set<string>>();

/** Keeps our wrappers on the fields of one schema, for the extensions of one server. */
export class WrappedSchema {
  private readonly schema: GraphQLSchema;
  private readonly watchesResolvers: boolean;
  private readonly watchesPlainFields: boolean;
  private readonly boundsLists: boolean;
  private sitesByName: Map<string, FieldSite[]> | undefined = undefined;
  private readonly sitesOf: (type: object) => readonly FieldSite[];

  constructor(
    schema: GraphQLSchema,
    extensions: readonly Extension[],
    sitesOf: (type: object) => readonly FieldSite[],
  ) {
    this.schema = schema;
    this.watchesResolvers = extensions.some(({ tracks }) => tracks !== 'never');
    this.watchesPlainFields = extensions.some((extension) => extension.watchesPlainFields);
    this.boundsLists = extensions.some((extension) => extension.boundsLists);
    this.sitesOf = sitesOf;
  }

  /**
   * A guard must not lapse for a moment, so a field with handlers wraps whatever is assigned to it.
   * Such a setter slows each read of the field's definition, so the others are checked by `refresh`.
   */
  add(site: FieldSite, hasHandlers: boolean): void {
    const isSubscription = site.type === this.schema.getSubscriptionType();
    if (isSubscription) keepWrapped(site, 'subscribe', (own) => wrapSubscriber(site, own));
    if (!hasHandlers && !isSubscription) return this.wrap(site, false);
    keepWrapped(site, 'resolve', (own) => (site.wrapper = wrapResolver(site, own)));
  }

  /** Before a stock executor runs a document: wraps the resolvers in it that have been replaced. */
  refresh(document: DocumentNode, compiles: boolean): void {
    const sitesByName = (this.sitesByName ??= this.index());
    // An executor that compiles does not call `fieldResolver`.
    const wrapsAll = compiles && this.watchesPlainFields;
    let names = selectedNames.get(document);
    if (names === undefined)
      selectedNames.set(document, (names = fieldNamesIn(document.definitions)));
    for (const name of names) {
      for (const site of sitesByName.get(name) ?? []) {
        if (wrapsAll || site.field.resolve !== site.wrapper) this.wrap(site, wrapsAll);
      }
    }
  }

  private wrap(site: FieldSite, isForced: boolean): void {
    const { schema } = this;
    const { type, field } = site;
    site.refresh();
    if (
      site.wrapper !== undefined &&
      (field.resolve === site.wrapper || isEndless(site, site.resolve))
    )
      return;
    const isWatched = site.resolve && (this.watchesResolvers || type === schema.getQueryType());
    const isBounded = this.boundsLists && (site.listDepth > 0 || type === schema.getMutationType());
    if (isForced || isWatched || isBounded || site.wrapper) {
      field.resolve = site.wrapper = wrapResolver(site, site.resolve);
    }
  }

  private index(): Map<string, FieldSite[]> {
    const sitesByName = new Map<string, FieldSite[]>();
    for (const type of Object.values(this.schema.getTypeMap())) {
      // The introspection types are shared by the whole process.
      if (type.name.startsWith('__')) continue;
      wrapTypeResolver(type);
      for (const site of isObjectType(type) ? this.sitesOf(type) : []) {
        const { name } = site.field;
        if (!sitesByName.get(name)?.push(site)) sitesByName.set(name, [site]);
      }
    }
    return sitesByName;
  }
}

function keepWrapped(
  site: FieldSite,
  name: 'resolve' | 'subscribe',
  wrap: (own: Resolver | undefined) => Resolver,
): void {
  const { field } = site;
  if (Object.getOwnPropertyDescriptor(field, name)?.set && isWrapper(field[name])) return;
  let wrapper = wrap(unwrap(field[name]));
  const set = (resolver: Resolver | undefined): void => {
    // A tracer wraps as execution starts. Its earlier wrapper is still in place.
    if (currentFrame()?.kind === 'scope' && isEndless(site, resolver)) return;
    wrapper = wrap(unwrap(resolver));
    site.refresh();
  };
  Object.defineProperty(field, name, { get: () => wrapper, set, enumerable: true });
  site.refresh();
}
