import {
  isObjectType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
} from 'graphql';
import { STAGES, type Extension, type FieldHandler } from '../extension/extension.ts';
import { Pipeline, type Answers } from '../extension/pipeline.ts';
import { wrapTypeResolver } from '../fields/type-resolvers.ts';
import { wrapField, wrapSubscribe } from '../fields/wrap.ts';
import type { Operation } from '../operation/operation.ts';
import { isGateOn, valueFor } from '../operation/plugin-options.ts';
import { reportError } from '../options/errors.ts';
import { siteOf } from '../scope/site.ts';

const GATES = ['visibility', 'limits', 'timeout', 'guards'];
const MAX_PIPELINES = 256;
const NO_ANSWERS = new Map<Extension, FieldHandler>();

/** The extensions of one server, and what they have said about its schemas. */
export class Registry {
  readonly extensions: Extension[] = [];
  /** Whether the executor compiles operations, and so ignores `fieldResolver`. */
  compiles = false;
  private readonly answers: Answers = new WeakMap();
  private readonly schemas = new WeakSet<GraphQLSchema>();
  // A schema factory can make a new schema of the same types for each request.
  private readonly types = new WeakSet<GraphQLNamedType>();
  private readonly pipelines = new Map<string, Pipeline>();

  add(extension: Extension): void {
    if (this.extensions.includes(extension)) return;
    this.extensions.push(extension);
    this.extensions.sort((a, b) => STAGES.indexOf(a.stage) - STAGES.indexOf(b.stage));
  }

  /** Shows the extensions a schema of the user's, and wraps its fields. */
  prepare(schema: GraphQLSchema): void {
    if (this.schemas.has(schema)) return;
    for (const extension of this.extensions) extension.schema?.(schema);
    this.prepareFields(schema);
  }

  /** Wraps the fields alone, which is all that a schema put in by a gate needs. */
  prepareFields(schema: GraphQLSchema): void {
    if (this.schemas.has(schema)) return;
    if (this.extensions.some(({ tracks, boundsLists }) => tracks !== 'never' || boundsLists)) {
      for (const type of Object.values(schema.getTypeMap())) {
        // The introspection types are shared by the whole process.
        if (this.types.has(type) || type.name.startsWith('__')) continue;
        wrapTypeResolver(type);
        if (isObjectType(type)) this.prepareType(schema, type);
        this.types.add(type);
      }
    }
    this.schemas.add(schema);
  }

  pipelineFor(operation: Operation, isInvalid: boolean): Pipeline {
    let key = '';
    for (const extension of this.extensions) {
      const isCandidate = !isInvalid || extension.observesInvalid;
      key += isCandidate && isEnabled(extension, operation) ? '1' : '0';
    }
    let pipeline = this.pipelines.get(key);
    if (pipeline === undefined) {
      const enabled = this.extensions.filter((_, index) => key[index] === '1');
      if (this.pipelines.size >= MAX_PIPELINES) this.pipelines.clear();
      this.pipelines.set(key, (pipeline = new Pipeline(enabled, this.answers)));
    }
    return pipeline;
  }

  private prepareType(schema: GraphQLSchema, type: GraphQLObjectType): void {
    const isSubscription = type === schema.getSubscriptionType();
    const wrapsAll =
      isSubscription ||
      (this.compiles && this.extensions.some((extension) => extension.watchesPlainFields));
    const boundsLists = this.extensions.some((extension) => extension.boundsLists);
    const wrapsResolvers =
      type === schema.getQueryType() || this.extensions.some(({ tracks }) => tracks !== 'never');
    for (const field of Object.values(type.getFields())) {
      const site = siteOf(type, field);
      site.refresh();
      let answered = NO_ANSWERS;
      for (const extension of this.extensions) {
        const handler = extension.field?.(site, schema);
        if (handler) answered = new Map(answered).set(extension, handler);
      }
      this.answers.set(site, answered);
      const isBounded = boundsLists && (site.listDepth > 0 || type === schema.getMutationType());
      const hasWork = wrapsResolvers && site.resolve !== undefined;
      if (hasWork || isBounded || answered.size > 0 || wrapsAll) wrapField(site);
      if (isSubscription) wrapSubscribe(site);
    }
  }
}

/** A gate that cannot decide fails the operation. An observer only steps aside. */
export function tolerate(extension: Extension, error: unknown): void {
  if (extension.stage !== 'observe' && extension.stage !== 'hooks') throw error;
  reportError(extension.onError, error);
}

function isEnabled(extension: Extension, operation: Operation): boolean {
  if (GATES.includes(extension.stage)) return isGateOn(extension, operation);
  try {
    return Boolean(valueFor(extension.enabled ?? true, operation));
  } catch (error) {
    tolerate(extension, error);
    return false;
  }
}
