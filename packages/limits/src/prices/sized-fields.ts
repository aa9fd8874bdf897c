import { Kind, parse, type OperationDefinitionNode, type SelectionSetNode } from 'graphql';

const NONE: readonly string[] = [];

/** `"results { page }"` gives `results.page`. Missing if it is not a selection of fields. */
export function pathsOfSelection(text: string): string[] | undefined {
  try {
    return pathsIn((parse(`{${text}}`).definitions[0] as OperationDefinitionNode).selectionSet);
  } catch {
    return undefined;
  }
}

function pathsIn({ selections }: SelectionSetNode): string[] {
  return selections.flatMap((node) => {
    if (node.kind !== Kind.FIELD) throw new TypeError('Not a field.');
    const name = node.name.value;
    return node.selectionSet ? pathsIn(node.selectionSet).map((path) => `${name}.${path}`) : name;
  });
}

/** The rest of each path that leads through the field `name`. */
export function pathsBelow(paths: readonly string[], name: string): readonly string[] {
  if (paths.length === 0) return NONE;
  return paths.flatMap((path) => (path.startsWith(`${name}.`) ? path.slice(name.length + 1) : []));
}
