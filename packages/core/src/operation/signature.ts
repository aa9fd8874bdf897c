import { createHash } from 'node:crypto';
import {
  Kind,
  print,
  stripIgnoredCharacters,
  visit,
  type ASTVisitor,
  type DocumentNode,
  type FragmentDefinitionNode,
  type OperationDefinitionNode,
  type ValueNode,
} from 'graphql';
import { fragmentsOf } from '@sluice/executor';

export interface Identity {
  readonly signature: string;
  readonly fingerprint: string;
}

const identities = new WeakMap<DocumentNode, Map<OperationDefinitionNode | undefined, Identity>>();

export function identify(
  document: DocumentNode,
  definition: OperationDefinitionNode | undefined,
): Identity {
  let byOperation = identities.get(document);
  if (byOperation === undefined) identities.set(document, (byOperation = new Map()));
  let identity = byOperation.get(definition);
  if (identity === undefined) {
    const signature = definition === undefined ? '' : signatureOf(document, definition);
    const fingerprint = createHash('sha256').update(signature).digest('hex');
    byOperation.set(definition, (identity = { signature, fingerprint }));
  }
  return identity;
}

function signatureOf(document: DocumentNode, operation: OperationDefinitionNode): string {
  const definitions = [operation, ...usedFragments(document, operation)];
  const normalised = visit({ kind: Kind.DOCUMENT, definitions }, literalRemover);
  return stripIgnoredCharacters(print(normalised));
}

function usedFragments(
  document: DocumentNode,
  operation: OperationDefinitionNode,
): FragmentDefinitionNode[] {
  const fragments = fragmentsOf(document);
  const used = new Set<FragmentDefinitionNode>();
  const collector: ASTVisitor = {
    FragmentSpread({ name }) {
      const fragment = fragments[name.value];
      if (fragment !== undefined) used.add(fragment);
    },
  };
  visit(operation, collector);
  // A Set's iterator also yields what is added while it runs.
  for (const fragment of used) visit(fragment, collector);
  return [...used].toSorted((a, b) => (a.name.value < b.name.value ? -1 : 1));
}

const PLACEHOLDER: ValueNode = { kind: Kind.ENUM, value: '_' };

/** Every literal becomes `_`. Of a list or an object, only the parts with a variable stay. */
const literalRemover: ASTVisitor = {
  leave(node, key) {
    switch (node.kind) {
      case Kind.STRING:
        return key === 'description' ? null : PLACEHOLDER;
      case Kind.INT:
      case Kind.FLOAT:
      case Kind.BOOLEAN:
      case Kind.NULL:
      case Kind.ENUM:
        return PLACEHOLDER;
      case Kind.LIST: {
        const values = node.values.filter((value) => value.kind !== Kind.ENUM);
        return values.length === 0 ? PLACEHOLDER : { ...node, values };
      }
      case Kind.OBJECT: {
        const fields = node.fields.filter(({ value }) => value.kind !== Kind.ENUM);
        return fields.length === 0 ? PLACEHOLDER : { ...node, fields };
      }
      default:
        return undefined;
    }
  },
};
