import {
  Kind,
  OperationTypeNode,
  type DocumentNode,
  type SelectionNode,
  type VariableDefinitionNode,
} from 'graphql';
import { getOwn, type Data } from '../json/values.ts';
import { nameNode, selectionSetOf } from '../query/ast-nodes.ts';
import { wrapInFragments, type KeyedField } from '../query/keyed-fields.ts';
import type { Load } from '../query/load.ts';
import { fillTemplate, renameVariables } from '../query/rename-variables.ts';
import { isOperationLabel } from '../query/response-paths.ts';

type Rename = (name: string) => string;

/** One place in one caller's result, and where its value is in the merged result. */
export interface CallerField {
  readonly load: Load;
  /** The caller's response key. */
  readonly key: string;
  readonly mergedField: MergedField;
  readonly parent: CallerField | undefined;
  children: CallerField[] | undefined;
  /** Whether the remote runs all that is below it in the order that the caller wrote. */
  inOrder: boolean;
}

/**
 * One response key of the merged document, or its root. No two children of a parent have the same
 * key, so fields cannot conflict, whatever their types. And a key is in the reply exactly when its
 * own conditions held, so no `__typename` is needed to take the reply apart.
 */
export class MergedField {
  readonly alias: string;
  readonly position: number;
  readonly callers: CallerField[] = [];
  private byId: Map<string, MergedField> | undefined = undefined;
  private byAlias: Map<string, MergedField> | undefined = undefined;
  private readonly selections: SelectionNode[] = [];

  constructor(alias: string, position: number) {
    this.alias = alias;
    this.position = position;
  }

  child(alias: string): MergedField | undefined {
    return this.byAlias?.get(alias);
  }

  /** Adds what is missing of the fields below this one, and ties each to `caller`. */
  add(keyedFields: readonly KeyedField[], caller: CallerField, rename: Rename): void {
    let last = -1;
    caller.children = keyedFields.map((keyed) => {
      const id = fillTemplate(keyed.template, rename);
      const mergedField = this.byId?.get(id) ?? this.grow(id, keyed, rename);
      const child = mergedField.addCaller(caller.load, keyed.key, caller);
      if (keyed.children) mergedField.add(keyed.children, child, rename);
      caller.inOrder &&=
        child.inOrder && mergedField.position > last && keyed.occurrences.length === 1;
      last = mergedField.position;
      return child;
    });
  }

  addCaller(load: Load, key: string, parent: CallerField | undefined): CallerField {
    const caller = { load, key, mergedField: this, parent, children: undefined, inOrder: true };
    this.callers.push(caller);
    return caller;
  }

  get selectionSet() {
    return selectionSetOf(this.selections);
  }

  private grow(id: string, keyed: KeyedField, rename: Rename): MergedField {
    const byAlias = (this.byAlias ??= new Map());
    let alias = keyed.occurrences[0].field.name.value;
    // At the start of an error's path, `query` could mean the operation as well as such a field.
    if (this.callers[0].parent === undefined && isOperationLabel(alias)) alias = '_query';
    for (let next = byAlias.size; byAlias.has(alias); next++) alias = `_${next}`;
    const mergedField = new MergedField(alias, byAlias.size);
    byAlias.set(alias, mergedField);
    (this.byId ??= new Map()).set(id, mergedField);
    for (const occurrence of keyed.occurrences) {
      const field = renameVariables(occurrence.field, rename);
      const conditions = occurrence.conditions.map((condition) => ({
        ...condition,
        directives: condition.directives?.map((directive) => renameVariables(directive, rename)),
      }));
      this.append(
        wrapInFragments(conditions, {
          ...field,
          alias: alias === field.name.value ? undefined : nameNode(alias),
          selectionSet: keyed.children ? mergedField.selectionSet : field.selectionSet,
        }),
      );
    }
    return mergedField;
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

export interface MergedQuery {
  readonly document: DocumentNode;
  readonly operationName: string | undefined;
  readonly variables: Data;
  /** Its callers are those of the loads, in order. */
  readonly root: MergedField;
  /** For each load, the merged names of its variables by its own. */
  readonly variableNames: readonly ReadonlyMap<string, string>[];
}

/** One query for loads that `groupLoads` put together. */
export function mergeQueries(loads: readonly Load[]): MergedQuery {
  const root = new MergedField('', 0);
  const variables: Data = {};
  const variableDefinitions: VariableDefinitionNode[] = [];
  const namesById = new Map<string, string>();

  const variableNames = loads.map((load) => {
    const names = new Map<string, string>();
    const rename: Rename = (name) => names.get(name)!;
    load.prepared.variables.forEach(({ name, definition }, index) => {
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
    root.add(load.prepared.keyedFields!, root.addCaller(load, '', undefined), rename);
    return names;
  });

  const name = loads.find(({ prepared }) => prepared.operation.name)?.prepared.operation.name;
  const directives = (loads[0].prepared.operation.directives ?? []).map((directive) =>
    renameVariables(directive, (variable) => variableNames[0].get(variable)!),
  );
  const operation = {
    kind: Kind.OPERATION_DEFINITION,
    operation: OperationTypeNode.QUERY,
    name,
    variableDefinitions,
    directives,
    selectionSet: loads.some(({ prepared }) => prepared.namesRootType)
      ? onQuery(root)
      : root.selectionSet,
  } as const;
  const document = { kind: Kind.DOCUMENT, definitions: [operation] } as const;
  return { document, operationName: name?.value, variables, root, variableNames };
}

/** Puts back the condition that the prepared queries left out, for the remote to check. */
function onQuery({ selectionSet }: MergedField) {
  const typeCondition = { kind: Kind.NAMED_TYPE, name: nameNode('Query') } as const;
  return selectionSetOf([{ kind: Kind.INLINE_FRAGMENT, typeCondition, selectionSet }]);
}
