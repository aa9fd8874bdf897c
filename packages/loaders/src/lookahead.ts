import { collectFields, type Path } from '@sluice/core';
import {
  getArgumentValues,
  getNamedType,
  isAbstractType,
  isObjectType,
  type FieldNode,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from 'graphql';

/** A selected field, and what is selected below it. */
export interface Lookahead {
  /** The field's name in the schema, never its alias. */
  readonly name: string;
  /** Its arguments, with variables and defaults applied. */
  readonly args: Record<string, unknown>;
  /** One for each response key below it, so two aliases of a field are two selections. */
  readonly selections: readonly Lookahead[];
  /** Whether the field `name` is selected, on any type or on the object type `type`. */
  selects(name: string, type?: string): boolean;
  /** The field `name` with all its aliases merged. Its `args` are those of the first. */
  selection(name: string, type?: string): Lookahead | undefined;
}

/** One field on one object type. `__typename` has no definition. */
interface Use {
  readonly key: string;
  readonly parent: GraphQLObjectType;
  readonly field: GraphQLField<unknown, unknown> | undefined;
  readonly nodes: readonly FieldNode[];
}

/** What the client selects below the field being resolved. */
export function lookahead(info: GraphQLResolveInfo): Lookahead {
  if (!Array.isArray(info?.fieldNodes)) {
    throw new TypeError("lookahead takes a resolver's fourth argument, info.");
  }
  const field = info.parentType.getFields()[info.fieldName];
  const key = String(info.path.key);
  return new Selection(info, [{ key, parent: info.parentType, field, nodes: ownNodes(info) }]);
}

/** graphql-jit also lists the nodes that are skipped. */
function ownNodes(info: GraphQLResolveInfo): readonly FieldNode[] {
  if (info.fieldNodes.length === 1) return info.fieldNodes;
  const included = includedAt(info, info.path);
  const nodes = info.fieldNodes.filter((node) => included.includes(node));
  return nodes.length > 0 ? nodes : info.fieldNodes;
}

function includedAt(info: GraphQLResolveInfo, { prev, key }: Path): readonly FieldNode[] {
  if (typeof key === 'number') return includedAt(info, prev!);
  const parents = prev ? includedAt(info, prev) : [info.operation];
  return collectFields(info, undefined, parents).fields.get(key) ?? [];
}

class Selection implements Lookahead {
  readonly name: string;
  readonly #info: GraphQLResolveInfo;
  readonly #uses: readonly Use[];
  #below: Use[] | undefined;

  constructor(info: GraphQLResolveInfo, uses: readonly Use[]) {
    this.name = nameOf(uses[0]);
    this.#info = info;
    this.#uses = uses;
  }

  get args(): Record<string, unknown> {
    const [{ field, nodes }] = this.#uses;
    return field ? { ...getArgumentValues(field, nodes[0], this.#info.variableValues) } : {};
  }

  get selections(): Lookahead[] {
    const groups = new Map<string, Use[]>();
    for (const use of this.#usesBelow()) {
      const id = `${use.key}:${nameOf(use)}`;
      groups.set(id, [...(groups.get(id) ?? []), use]);
    }
    return [...groups.values()].map((uses) => new Selection(this.#info, uses));
  }

  selects(name: string, type?: string): boolean {
    return this.selection(name, type) !== undefined;
  }

  selection(name: string, type?: string): Lookahead | undefined {
    const uses = this.#usesBelow().filter(
      (use) => nameOf(use) === name && (type === undefined || use.parent.name === type),
    );
    return uses.length === 0 ? undefined : new Selection(this.#info, uses);
  }

  #usesBelow(): Use[] {
    if (this.#below !== undefined) return this.#below;
    // Gathered by type first, or each level of abstract types would multiply the uses.
    const nodesByType = new Map<GraphQLObjectType, Set<FieldNode>>();
    for (const { field, nodes } of this.#uses) {
      const type = getNamedType(field?.type);
      const types = isAbstractType(type) ? this.#info.schema.getPossibleTypes(type) : [type];
      for (const parent of types.filter(isObjectType)) {
        nodesByType.set(parent, new Set([...(nodesByType.get(parent) ?? []), ...nodes]));
      }
    }
    this.#below = [];
    for (const [parent, parents] of nodesByType) {
      for (const [key, merged] of collectFields(this.#info, parent, [...parents]).fields) {
        // Below two aliases of a field, one response key can name different fields.
        for (const name of new Set(merged.map((node) => node.name.value))) {
          const nodes = merged.filter((node) => node.name.value === name);
          this.#below.push({ key, parent, field: parent.getFields()[name], nodes });
        }
      }
    }
    return this.#below;
  }
}

function nameOf(use: Use): string {
  return use.nodes[0].name.value;
}
