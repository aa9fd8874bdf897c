import type { BaseContext, GraphQLRequestContext, GraphQLRequestListener } from '@apollo/server';
import { NO_DOCUMENT } from '@sluice/core';
import { getOperationAST, type ExecutionResult, type GraphQLError } from 'graphql';
import { Exchange } from './exchange.ts';
import type { Enveloped, Stages } from './stages.ts';

type RequestContext = GraphQLRequestContext<BaseContext>;

/** Joins Apollo's hooks for one operation to the Envelop plugins. */
export class RequestListener extends Exchange implements GraphQLRequestListener<BaseContext> {
  private readonly apollo: RequestContext;
  private readonly host: Enveloped;
  private readonly stages: Stages;
  /** Why it must not run, in words that the client may read. */
  private objections: readonly GraphQLError[] = [];
  readonly release: () => void;

  constructor(apollo: RequestContext, host: Enveloped, stages: Stages, release: () => void) {
    super();
    this.apollo = apollo;
    this.host = host;
    this.stages = stages;
    this.release = release;
  }

  async didResolveSource(): Promise<void> {
    const { engine } = this.stages;
    this.objections = this.stages.screen(this.host, this, this.apollo.source!);
    // Apollo's answer to a misplaced operation would tell that the names in it exist.
    const isMisplaced = engine.hidesNames && this.objections.length === 0 && this.isMisplaced();
    const mayValidate = this.withheld !== undefined && !engine.wasRisky && !isMisplaced;
    if (this.withheld || isMisplaced) this.objections = await this.errorsForViewer();
    if (this.objections.length === 0 || mayValidate) return;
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
    // Apollo does not wait for this function, and sends the array that it shows us.
    return async (errors) => {
      if (!errors?.length) return;
      const told = this.review([...errors] as GraphQLError[]);
      if (told.length > 0) (errors as Error[]).splice(0, errors.length, ...told);
    };
  }

  async didResolveOperation(): Promise<void> {
    if (this.objections.length > 0) throw this.stages.asInvalid(this.objections[0]);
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

  /** What the client is told in place of the errors of Apollo's validation. */
  private review(errors: readonly GraphQLError[]): readonly GraphQLError[] {
    const { stages, withheld } = this;
    if (withheld === undefined) {
      if (stages.engine.hidesNames) return errors;
      return stages.validate(this.host, this, this.apollo.document!, errors);
    }
    // Rules that only Apollo has refuse a document with a hidden name before guards see it, so
    // their errors must also stand alone beside a name that does not exist.
    const apollos = errors.filter((error) => !withheld.some((one) => isSameFault(one, error)));
    if (apollos.length > 0) return apollos;
    return this.objections.map((error) =>
      Object.assign(error, { message: stages.reworded(error) }),
    );
  }

  private isMisplaced(): boolean {
    if (this.document === undefined) return false;
    const { operationName, http } = this.apollo.request;
    const type = getOperationAST(this.document, operationName)?.operation;
    return type === undefined || (http?.method === 'GET' && type !== 'query');
  }

  /** Guards give their answer in place of a result. No resolver runs while errors are withheld. */
  private async errorsForViewer(): Promise<readonly GraphQLError[]> {
    const withheld = (this.withheld ??= []);
    const { errors } = await this.stages.execute(this.host, this.document!, this.apollo.request);
    const told = errors?.length ? errors : withheld;
    if (told.length === 0) this.withheld = undefined;
    return told;
  }
}

/** A plugin may have reworded Apollo's error, or cut off its suggestions. */
function isSameFault(ours: GraphQLError, apollos: GraphQLError): boolean {
  const node = ours.nodes?.[0];
  return ours.message.startsWith(apollos.message) || (!!node && node === apollos.nodes?.[0]);
}
