import { Kind, print, type ASTNode } from 'graphql';
import type { Data } from '../json/values.ts';
import { nameNode } from './ast-nodes.ts';

const CHILDREN = [
  'arguments',
  'directives',
  'fields',
  'selections',
  'selectionSet',
  'value',
  'values',
  'variable',
];

/** A copy with other names for its variables. It runs for each load, where `visit` is too slow. */
export function renameVariables<Node extends ASTNode>(
  node: Node,
  rename: (name: string) => string,
): Node {
  if (node.kind === Kind.VARIABLE) return { ...node, name: nameNode(rename(node.name.value)) };
  const twin = { ...node } as unknown as Data;
  for (const key of CHILDREN) {
    const child = twin[key] as ASTNode | ASTNode[] | string | boolean | undefined;
    if (Array.isArray(child)) twin[key] = child.map((item) => renameVariables(item, rename));
    else if (typeof child === 'object') twin[key] = renameVariables(child, rename);
  }
  return twin as unknown as Node;
}

/** Some GraphQL with its variables taken out, so that their names do not count in a comparison. */
export interface Template {
  readonly text: string;
  /** In order of use, with repeats. */
  readonly variables: readonly string[];
}

export function templateOf(nodes: readonly ASTNode[]): Template {
  const variables: string[] = [];
  const takeOut = (name: string): string => {
    variables.push(name);
    return '_';
  };
  return { text: nodes.map((node) => print(renameVariables(node, takeOut))).join(' '), variables };
}

export function fillTemplate(
  { text, variables }: Template,
  valueOf: (name: string) => string,
): string {
  let id = text;
  for (const name of variables) id += `\n${valueOf(name)}`;
  return id;
}
