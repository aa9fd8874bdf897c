import { isObjectType, type GraphQLObjectType, type GraphQLSchema } from 'graphql';
import { STAGES, tolerate, type Extension, type FieldHandler } from '../extension/extension.ts';
import { Pipeline, type Answers } from '../extension/pipeline.ts';
import type { Operation } from '../operation/operation.ts';
import { isGateOn, valueFor } from '../operation/plugin-options.ts';
import { siteOf, type FieldSite } from '../scope/site.ts';
import { WrappedSchema } from '../stock/wrapped-schema.ts';

const GATES = ['visibility', 'limits', 'timeout', 'guards'];
const MAX_PIPELINES = 256;
const NO_ANSWERS = new Map<Extension, FieldHandler>();

/** The extensions of one server, and what they have said about its schemas. */
export class Registry {
  readonly extensions: Extension[] = [];
  private readonly answers: Answers = new WeakMap();
  private readonly schemas = new WeakMap<GraphQLSchema, WrappedSchema | undefined>();
  // A schema factory can make a new schema of the same types for each request.
  private readonly sites = new WeakMap<object, FieldSite[]>();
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
  prepareFields(schema: GraphQLSchema): WrappedSchema | undefined {
    const { extensions, schemas, sites } = this;
    if (schemas.has(schema)) return schemas.get(schema);
    let wrapped: WrappedSchema | undefined;
    if (extensions.some(({ tracks, boundsLists }) => tracks !== 'never' || boundsLists)) {
      wrapped = new WrappedSchema(schema, extensions, (type) => sites.get(type)!);
      for (const type of Object.values(schema.getTypeMap())) {
        // The introspection types are shared by the whole process.
        if (!isObjectType(type) || sites.has(type) || type.name.startsWith('__')) continue;
        sites.set(type, this.prepareType(schema, wrapped, type));
      }
    }
    schemas.set(schema, wrapped);
    return wrapped;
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

  private prepareType(
    schema: GraphQLSchema,
    wrapped: WrappedSchema,
    type: GraphQLObjectType,
  ): FieldSite[] {
    return Object.values(type.getFields()).map((field) => {
      const site = siteOf(type, field);
      site.refresh();
      let answered = NO_ANSWERS;
      for (const extension of this.extensions) {
        const handler = extension.field?.(site, schema);
        if (handler) answered = new Map(answered).set(extension, handler);
      }
      this.answers.set(site, answered);
      wrapped.add(site, answered.size > 0);
      return site;
    });
  }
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
