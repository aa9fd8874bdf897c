import type { Plugin } from '@envelop/core';
import type { DocumentNode, ExecutionArgs, ExecutionResult, GraphQLError } from 'graphql';
import { closeUnread, isAsyncIterable } from '@sluice/executor';
import { RunningOperation } from '../fields/running-operation.ts';
import { NO_DOCUMENT, SelectedOperation } from '../operation/operation.ts';
import { now } from '../scope/clock.ts';
import type { Phases } from '../scope/scope.ts';
import type { Engines } from './engines.ts';
import { hasLaterParts, takeBackErrors } from './later-errors.ts';
import { PhaseLog } from './phase-log.ts';
import type { Registry } from './registry.ts';
import { runOperation } from './run-operation.ts';

const REGISTRY = Symbol.for('graphql-sluice.registry');

interface Coordinator extends Plugin {
  readonly [REGISTRY]: Registry;
  /** Yoga's hook, which also sees requests that never reach execution. */
  onExecutionResult(payload: {
    context: object;
    result: unknown;
    setResult(result: ExecutionResult): void;
  }): void;
  /** Yoga's hook. Yoga drops a stream in an HTTP batch, or with no processor for the client's `Accept`. */
  onResultProcess(payload: { result: unknown; resultProcessor?: unknown }): void;
}

export function registryOf(plugin: Plugin | undefined): Registry | undefined {
  return (plugin as Partial<Coordinator> | undefined)?.[REGISTRY];
}

/**
 * The one plugin of a server that talks to the host. It goes last, for two reasons: its wrapper
 * then survives a plugin that replaces the executor, and it adds to a result only after a response
 * cache has stored it.
 */
export function createCoordinator(registry: Registry, engines: Engines): Plugin {
  const phaseLog = new PhaseLog();
  const invalid = new WeakMap<object, RunningOperation>();

  function open(args: ExecutionArgs): RunningOperation {
    registry.prepare(args.schema);
    const phases = phaseLog.take(args.contextValue, args.document);
    const operation = new SelectedOperation(args);
    return new RunningOperation(operation, registry.pipelineFor(operation, false), phases, args);
  }

  function observeInvalid(
    context: object,
    document: DocumentNode,
    phases: Phases,
    errors: readonly unknown[],
  ): void {
    if (!registry.extensions.some((extension) => extension.observesInvalid)) return;
    const { params } = (context ?? {}) as {
      params?: { operationName?: string; variables?: Record<string, unknown> };
    };
    const operation = new SelectedOperation({
      document,
      contextValue: context,
      operationName: params?.operationName,
      variableValues: params?.variables,
    });
    const pipeline = registry.pipelineFor(operation, true);
    const scope = new RunningOperation(operation, pipeline, phases, undefined);
    scope.start();
    scope.deliver({ errors: errors as GraphQLError[] });
    if (params !== undefined) invalid.set(context, scope);
  }

  const coordinator: Coordinator = {
    [REGISTRY]: registry,
    onPluginInit({ plugins }) {
      // Early releases of Envelop 5 append added plugins, which would leave some behind this one.
      if (plugins.at(-1) === coordinator) return engines.watch(plugins);
      plugins[plugins.indexOf(coordinator)] = {};
      plugins.push(coordinator);
    },
    onSchemaChange({ schema }) {
      if (schema) registry.prepare(schema);
    },
    onParse() {
      const startedAt = now();
      return ({ context, result }) => {
        if (!result || result instanceof Error) return;
        phaseLog.parsed(context, result, { startedAt, endedAt: now() });
      };
    },
    instrumentation: {
      // A plugin that throws, as Yoga's cache of syntax errors does, skips the hooks after its own.
      parse({ context }, parse) {
        const startedAt = now();
        try {
          parse();
        } catch (error) {
          observeInvalid(context, NO_DOCUMENT, { parse: { startedAt, endedAt: now() } }, [error]);
          throw error;
        }
      },
    },
    onValidate({ params: { documentAST } }) {
      const startedAt = now();
      return ({ context, result }) => {
        phaseLog.validated(context, documentAST, { startedAt, endedAt: now() });
        if (result.length === 0) return;
        observeInvalid(context, documentAST, phaseLog.take(context, documentAST), result);
      };
    },
    onExecute({ args: hookArgs, executeFn, setExecuteFn }) {
      const execute = engines.behind(hookArgs, executeFn);
      let scope: RunningOperation | undefined;
      setExecuteFn((args: ExecutionArgs) =>
        isComplete(args) ? runOperation((scope = open(args)), execute) : executeFn(args),
      );
      const extend = ({ result, setResult }: ResultHook): void => {
        if (scope !== undefined)
          setResult(scope.withExtensions(takeBackErrors(result as ExecutionResult)));
      };
      return {
        onExecuteDone: (done) => (isAsyncIterable(done.result) ? { onNext: extend } : extend(done)),
      };
    },
    onSubscribe({ args: hookArgs, subscribeFn, setSubscribeFn }) {
      const subscribe = engines.behind(hookArgs, subscribeFn);
      setSubscribeFn((args: ExecutionArgs) =>
        isComplete(args) ? runOperation(open(args), subscribe) : subscribeFn(args),
      );
      if (!hasLaterParts(hookArgs)) return undefined;
      const onNext = ({ result, setResult }: ResultHook): void =>
        setResult(takeBackErrors(result as ExecutionResult));
      return {
        onSubscribeResult: ({ result }) => (isAsyncIterable(result) ? { onNext } : undefined),
      };
    },
    onExecutionResult({ context, result, setResult }) {
      const scope = invalid.get(context);
      if (scope !== undefined && result) setResult(scope.withExtensions(result));
    },
    onResultProcess({ result, resultProcessor }) {
      if (Array.isArray(result)) result.forEach((one) => closeUnread(one));
      else if (resultProcessor === undefined) closeUnread(result);
    },
  };
  return coordinator;
}

/** Without a schema or a document nothing can run, and the executor says which is missing. */
function isComplete({ schema, document }: ExecutionArgs): boolean {
  return Boolean(schema) && Array.isArray(document?.definitions);
}

interface ResultHook {
  readonly result: unknown;
  setResult(result: ExecutionResult): void;
}
