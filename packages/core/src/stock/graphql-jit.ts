import {
  getOperationAST,
  Kind,
  type DocumentNode,
  type ExecutionArgs,
  type OperationDefinitionNode,
} from 'graphql';

const documents = new WeakMap<DocumentNode, Map<OperationDefinitionNode, DocumentNode>>();

/**
 * graphql-jit's plugin compiles one operation for each document, and then runs it whichever one is
 * named. The gates would judge one and another would run, so each gets a document of its own.
 */
export function withOperationAlone(args: ExecutionArgs): ExecutionArgs {
  const { document } = args;
  const operation = getOperationAST(document, args.operationName);
  // A copy has nothing compiled yet, so the executor gives its own error.
  if (!operation) return { ...args, document: { ...document } };
  const definitions = document.definitions.filter(
    (definition) => definition === operation || definition.kind !== Kind.OPERATION_DEFINITION,
  );
  if (definitions.length === document.definitions.length) return args;
  let byOperation = documents.get(document);
  if (byOperation === undefined) documents.set(document, (byOperation = new Map()));
  if (!byOperation.has(operation)) byOperation.set(operation, { ...document, definitions });
  return { ...args, document: byOperation.get(operation)! };
}
