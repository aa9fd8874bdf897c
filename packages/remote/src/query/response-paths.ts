import { Kind, type FieldNode, type SelectionNode } from 'graphql';
import { getOwn } from '../json/values.ts';

/** The fields of these selections, whatever fragments they are in. */
export function fieldsOf(selections: readonly SelectionNode[]): FieldNode[] {
  return selections.flatMap((node) => {
    if (node.kind === Kind.FIELD) return node;
    return node.kind === Kind.INLINE_FRAGMENT ? fieldsOf(node.selectionSet.selections) : [];
  });
}

export function subfieldsOf(fields: readonly FieldNode[]): FieldNode[] {
  return fieldsOf(fields.flatMap((field) => field.selectionSet?.selections ?? []));
}

export function responseKeyOf(field: FieldNode): string {
  return (field.alias ?? field.name).value;
}

/** Some servers begin an error's path with the operation: `query`, `Mutation`, `query Name`. */
export function isOperationLabel(segment: unknown): boolean {
  return typeof segment === 'string' && /^(?:query|mutation)(?: \w+)?$/i.test(segment);
}

export function responseKeysOf(fields: readonly FieldNode[]): string[] {
  return [...new Set(fields.map(responseKeyOf))];
}

/** The response keys down to the only leaf. The query says where that is: a JSON scalar hides it. */
export function pathToLeaf(owner: string, selections: readonly SelectionNode[]): string[] {
  const path: string[] = [];
  for (let fields = fieldsOf(selections); fields.length > 0;) {
    const keys = responseKeysOf(fields);
    if (keys.length > 1) {
      throw new TypeError(
        `${owner}: loadValue takes a query with one leaf, but this one selects both "${keys[0]}" and "${keys[1]}". Use load for several.`,
      );
    }
    path.push(keys[0]);
    fields = subfieldsOf(fields);
  }
  return path;
}

/** A list on the way gives a list of values. */
export function valueAt(value: unknown, path: readonly string[], depth = 0): unknown {
  if (value == null || depth === path.length) return value ?? null;
  if (Array.isArray(value)) return value.map((item) => valueAt(item, path, depth));
  return valueAt(getOwn(value, path[depth]), path, depth + 1);
}
