import type { BaseContext, GraphQLRequestContext, GraphQLRequestListener } from '@apollo/server';
import { NO_DOCUMENT } from '@sluice/core';
import type { DocumentNode, ExecutionResult, GraphQLError } from 'graphql';
import { Exchange } from './exchange.ts';
import type { Enveloped, Stages } from './stages.ts';

type RequestContext = GraphQLRequestContext<BaseContext>;

/** Joins Apollo's hooks for one operation to the Envelop plugins. */
export class RequestListener extends Exchange implements GraphQLRequestListener<BaseContext> {
  private readonly apollo: RequestContext;
  private readonly host: Enveloped;
  private readonly stages: Stages;
  readonly release: () => void;

  constructor(apollo: RequestContext, host: Enveloped, stages: Stages, release: () => void) {
    super();
    this.apollo = apollo;
    this.host = host;
    this.stages = stages;
    this.release = release;
  }

  async didResolveSource(): Promise<void> {
    let errors = this.stages.screen(this.host, this, this.apollo.source!);
    if (this.withheld) errors = await this.errorsForViewer(this.document!);
    if (errors.length === 0) return;
    this.refusal = this.stages.asInvalid(errors[0]);
    // A throw from this hook would be a 500. With a document in hand Apollo parses and validates
    // nothing, and goes on to a hook that may refuse.
    Object.defineProperty(this.apollo, 'document', { get: () => NO_DOCUMENT, set: () => {} });
  }

  async parsingDidStart(): Promise<() => Promise<void>> {
    // The plugins know a document by its identity, so Apollo is to keep theirs.
    return async (error?: Error) => {
      if (!error && this.document) Object.assign(this.apollo, { document: this.document });
    };
  }

  async validationDidStart(): Promise<(errors?: readonly Error[]) => Promise<void>> {
    return async (errors) => {
      if (errors?.length) await this.review(errors as GraphQLError[]);
    };
  }

  async didResolveOperation(): Promise<void> {
    if (this.refusal) throw this.refusal;
  }

  async willSendResponse(): Promise<void> {
    this.release();
  }

  async execute(): Promise<ExecutionResult> {
    const { apollo, stages } = this;
    const result = await stages.execute(this.host, apollo.document!, apollo.request);
    if (this.stage !== 'viewing' || !result.errors) return result;
    // A hidden field must look like one that does not exist.
    return { ...result, errors: result.errors.map((error) => stages.asInvalid(error)) };
  }

  /** Apollo sends the array that it shows its plugins, so that is changed in place. */
  private async review(errors: GraphQLError[]): Promise<void> {
    const document = this.apollo.document!;
    let told = this.stages.validate(this.host, this, document, [...errors]);
    if (this.withheld) told = await this.errorsForViewer(document);
    if (told.length === 0) return;
    for (const error of told) error.message = this.stages.reworded(error);
    errors.splice(0, errors.length, ...told);
  }

  /** Guards give their answer in place of a result. No resolver runs. */
  private async errorsForViewer(document: DocumentNode): Promise<readonly GraphQLError[]> {
    const { errors } = await this.stages.execute(this.host, document, this.apollo.request);
    return errors ?? this.withheld!;
  }
}
