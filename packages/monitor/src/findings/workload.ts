import { createHmac, randomBytes } from 'node:crypto';
import { costOf, type OperationScope } from '@sluice/core';
import { valueFromASTUntyped, visit, type ArgumentNode, type DocumentNode } from 'graphql';

const SIZE_NAME = /^(?:first|last|take|top|n|num)$|(?:limit|size|(?<!ac)count|per_?page|results)$/i;
const MAX_DEPTH = 32;
const MAX_TEXT = 64;
const MAX_VISITS = 20_000;

const argumentsByDocument = new WeakMap<DocumentNode, ArgumentNode[]>();

/**
 * Tells apart the runs of a fingerprint that were asked for different amounts of work. The sizes go
 * into a keyed hash, since a plain hash of a small number is as good as the number.
 */
export class Workloads {
  /** Drawn on first use: Workers allow no random bytes outside a request. */
  private secret: Buffer | undefined = undefined;

  keyOf(scope: OperationScope, data: unknown): string {
    // The complexity knows the schema's own size arguments, and the response shows any others.
    const sizes = [costOf(scope)?.complexity, magnitude(countItems(data)), sizesOf(scope)];
    const hash = createHmac('sha256', (this.secret ??= randomBytes(16)));
    return hash.update(`${scope.operation.fingerprint} ${sizes.join()}`).digest('base64');
  }
}

function argumentsOf(document: DocumentNode): ArgumentNode[] {
  const known = argumentsByDocument.get(document);
  if (known !== undefined) return known;
  const found: ArgumentNode[] = [];
  visit(document, { Argument: (node) => void found.push(node) });
  argumentsByDocument.set(document, found);
  return found;
}

function variablesOf({ operation }: OperationScope): Record<string, unknown> {
  const variables = { ...operation.variables };
  for (const { variable, defaultValue } of operation.definition?.variableDefinitions ?? []) {
    if (defaultValue) variables[variable.name.value] ??= valueFromASTUntyped(defaultValue);
  }
  return variables;
}

/** Bounded, as many arguments may name one large variable. */
function sizesOf(scope: OperationScope): unknown[] {
  const sizes: unknown[] = [];
  let visits = 0;
  function collect(name: string, value: unknown, depth: number): void {
    if (visits++ > MAX_VISITS || value == null || depth === MAX_DEPTH) return;
    if (Array.isArray(value)) {
      sizes.push(name.slice(0, MAX_TEXT), magnitude(value.length));
    } else if (typeof value === 'object') {
      // Each byte of an upload would be an entry.
      if (ArrayBuffer.isView(value)) return;
      for (const key of Object.keys(value)) {
        if (visits > MAX_VISITS) return;
        collect(key, (value as Record<string, unknown>)[key], depth + 1);
      }
    } else if (name === 'if' || SIZE_NAME.test(name)) {
      // `if` is the argument of @skip and @include.
      sizes.push(name.slice(0, MAX_TEXT), String(value).slice(0, MAX_TEXT));
    }
  }
  const variables = variablesOf(scope);
  for (const { name, value } of argumentsOf(scope.operation.document)) {
    collect(name.value, valueFromASTUntyped(value, variables), 0);
  }
  return sizes;
}

function magnitude(count: number): number {
  return Math.round(Math.log2(1 + count));
}

/** Bounded, as a custom scalar may hold anything. */
function countItems(data: unknown): number {
  let items = 0;
  let visits = 0;
  function count(value: unknown, depth: number): void {
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
    if (depth === MAX_DEPTH || visits++ > MAX_VISITS) return;
    if (Array.isArray(value)) {
      items += value.length;
      for (const item of value) count(item, depth + 1);
    } else {
      for (const key in value) count((value as Record<string, unknown>)[key], depth + 1);
    }
  }
  count(data, 0);
  return items;
}
