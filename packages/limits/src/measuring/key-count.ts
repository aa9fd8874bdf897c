import {
  Kind,
  type ArgumentNode,
  type FieldNode,
  type ObjectFieldNode,
  type ValueNode,
  type VariableDefinitionNode,
} from 'graphql';
import type { Inputs } from '../document/variables.ts';
import type { KeyList } from '../prices/key-lists.ts';
import { valueAt, type Args } from '../prices/size-arguments.ts';

/** Keys are counted as they were sent: coercing thousands of them would cost more than the rest. */
export interface SentVariables {
  readonly inputs: Inputs;
  readonly definitions: readonly VariableDefinitionNode[];
}

/** The length of the longest of the lists, or 0. */
export function countKeys(
  lists: readonly KeyList[],
  node: FieldNode,
  sent: SentVariables | undefined,
): number {
  let longest = 0;
  for (const { path, defaultValue } of lists) {
    const length = lengthAmong(node.arguments, path, sent) ?? lengthOf(defaultValue) ?? 0;
    longest = Math.max(longest, length);
  }
  return longest;
}

function lengthAmong(
  written: readonly (ArgumentNode | ObjectFieldNode)[] | undefined,
  [step, ...path]: readonly string[],
  sent: SentVariables | undefined,
): number | undefined {
  return lengthIn(written?.findLast(({ name }) => name.value === step)?.value, path, sent);
}

/** Missing where nothing is given, so that a default applies. */
function lengthIn(
  node: ValueNode | undefined,
  path: readonly string[],
  sent: SentVariables | undefined,
): number | undefined {
  if (node === undefined) return undefined;
  if (node.kind === Kind.NULL) return 0;
  if (node.kind === Kind.VARIABLE) return sent && lengthInVariable(node.name.value, path, sent);
  if (path.length === 0) return node.kind === Kind.LIST ? node.values.length : 1;
  return node.kind === Kind.OBJECT ? lengthAmong(node.fields, path, sent) : 0;
}

function lengthInVariable(
  name: string,
  path: readonly string[],
  { inputs, definitions }: SentVariables,
): number | undefined {
  if (Object.hasOwn(inputs, name) && inputs[name] !== undefined) {
    return lengthOf(valueAt(inputs as Args, [name, ...path]));
  }
  const definition = definitions.find(({ variable }) => variable.name.value === name);
  return lengthIn(definition?.defaultValue, path, undefined);
}

/** A single value is coerced to a list of one. */
function lengthOf(value: unknown): number | undefined {
  if (value == null) return value === null ? 0 : undefined;
  return Array.isArray(value) ? value.length : value instanceof Set ? value.size : 1;
}
