import {
  Kind,
  OperationTypeNode,
  type DocumentNode,
  type SelectionNode,
  type VariableDefinitionNode,
} from 'graphql';
import { getOwn, type Data } from '../json/values.ts';
import { nameNode, selectionSetOf } from '../query/ast-nodes.ts';
import { wrap, type Slot } from '../query/keyed-fields.ts';
import type { Load } from '../query/load.ts';
import { fill, renameVariables } from '../query/rename-variables.ts';

type Rename = (name: string) => string;

/** One place in one caller's result, and where its value is in the merged result. */
export interface Use {
  readonly load: Load;
  /** The caller's response key. */
  readonly key: string;
  readonly branch: Branch;
  readonly parent: Use | undefined;
  children: Use[] | undefined;
  /** Whether the remote runs all that is below it in the order that the caller wrote. */
  inOrder: boolean;
}

/**
 * One response key of the merged document, or its root. No two branches of a parent have the same
 * key, so fields cannot conflict, whatever their types. And a key is in the reply exactly when its
 * own conditions held, so no `__typename` is needed to take the reply apart.
 */
export class Branch {
  readonly alias: string;
  readonly position: number;
  readonly uses: Use[] = [];
  private byId: Map<string, Branch> | undefined = undefined;
  private byAlias: Map<string, Branch> | undefined = undefined;
  private readonly selections: SelectionNode[] = [];

  constructor(alias: string, position: number) {
    this.alias = alias;
    this.position = position;
  }

  child(alias: string): Branch | undefined {
    return this.byAlias?.get(alias);
  }

  /** Adds what is missing of the slots below this branch, and ties each to `use`. */
  add(slots: readonly Slot[], use: Use, rename: Rename): void {
    let last = -1;
    use.children = slots.map((slot) => {
      const id = fill(slot.template, rename);
      const branch = this.byId?.get(id) ?? this.grow(id, slot, rename);
      const child = branch.useFor(use.load, slot.key, use);
      if (slot.children) branch.add(slot.children, child, rename);
      use.inOrder &&= child.inOrder && branch.position > last && slot.occurrences.length === 1;
      last = branch.position;
      return child;
    });
  }

  useFor(load: Load, key: string, parent: Use | undefined): Use {
    const use = { load, key, branch: this, parent, children: undefined, inOrder: true };
    this.uses.push(use);
    return use;
  }

  get selectionSet() {
    return selectionSetOf(this.selections);
  }

  private grow(id: string, slot: Slot, rename: Rename): Branch {
    const byAlias = (this.byAlias ??= new Map());
    let alias = slot.occurrences[0].field.name.value;
    for (let next = byAlias.size; byAlias.has(alias); next++) alias = `_${next}`;
    const branch = new Branch(alias, byAlias.size);
    byAlias.set(alias, branch);
    (this.byId ??= new Map()).set(id, branch);
    for (const occurrence of slot.occurrences) {
      const field = renameVariables(occurrence.field, rename);
      const conditions = occurrence.conditions.map((condition) => ({
        ...condition,
        directives: condition.directives?.map((directive) => renameVariables(directive, rename)),
      }));
      this.append(
        wrap(conditions, {
          ...field,
          alias: alias === field.name.value ? undefined : nameNode(alias),
          selectionSet: slot.children ? branch.selectionSet : field.selectionSet,
        }),
      );
    }
    return branch;
  }

  /** Neighbours with the same type condition share its braces. */
  private append(node: SelectionNode): void {
    const last = this.selections.at(-1);
    if (isPlainCondition(node) && isPlainCondition(last)) {
      if (node.typeCondition!.name.value === last.typeCondition!.name.value) {
        (last.selectionSet.selections as SelectionNode[]).push(...node.selectionSet.selections);
        return;
      }
    }
    this.selections.push(node);
  }
}

function isPlainCondition(
  node: SelectionNode | undefined,
): node is SelectionNode & { kind: typeof Kind.INLINE_FRAGMENT } {
  return node?.kind === Kind.INLINE_FRAGMENT && !node.directives?.length;
}

export interface Merged {
  readonly document: DocumentNode;
  readonly operationName: string | undefined;
  readonly variables: Data;
  /** Its uses are those of the loads, in order. */
  readonly root: Branch;
  /** For each load, the merged names of its variables by its own. */
  readonly variableNames: readonly ReadonlyMap<string, string>[];
}

/** One query for loads that `groupLoads` put together. */
export function merge(loads: readonly Load[]): Merged {
  const root = new Branch('', 0);
  const variables: Data = {};
  const variableDefinitions: VariableDefinitionNode[] = [];
  const namesById = new Map<string, string>();

  const variableNames = loads.map((load) => {
    const names = new Map<string, string>();
    const rename: Rename = (name) => names.get(name)!;
    load.plan.variables.forEach(({ name, definition }, index) => {
      const id = load.variableIds[index];
      const known = namesById.get(id);
      const shared = known ?? `v${namesById.size}`;
      names.set(name, shared);
      if (known !== undefined) return;
      namesById.set(id, shared);
      variableDefinitions.push(renameVariables(definition, rename));
      const value = getOwn(load.variables, name);
      if (value !== undefined) variables[shared] = value;
    });
    root.add(load.plan.slots!, root.useFor(load, '', undefined), rename);
    return names;
  });

  const name = loads.find(({ plan }) => plan.operation.name)?.plan.operation.name;
  const directives = (loads[0].plan.operation.directives ?? []).map((directive) =>
    renameVariables(directive, (variable) => variableNames[0].get(variable)!),
  );
  const operation = {
    kind: Kind.OPERATION_DEFINITION,
    operation: OperationTypeNode.QUERY,
    name,
    variableDefinitions,
    directives,
    selectionSet: loads.some(({ plan }) => plan.namesRootType) ? onQuery(root) : root.selectionSet,
  } as const;
  const document = { kind: Kind.DOCUMENT, definitions: [operation] } as const;
  return { document, operationName: name?.value, variables, root, variableNames };
}

/** Puts back the condition that the plans left out, for the remote to check. */
function onQuery({ selectionSet }: Branch) {
  const typeCondition = { kind: Kind.NAMED_TYPE, name: nameNode('Query') } as const;
  return selectionSetOf([{ kind: Kind.INLINE_FRAGMENT, typeCondition, selectionSet }]);
}
