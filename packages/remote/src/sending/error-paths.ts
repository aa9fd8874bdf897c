import {
  Kind,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type SelectionSetNode,
} from 'graphql';
import { isOperationLabel, responseKeyOf } from '../query/response-paths.ts';
import type { Path, Reply, ReplyError } from './reply.ts';

/** Gives each error's path the form of the specification: from a root field, as keys and indices. */
export function withStandardPaths(reply: Reply, document: DocumentNode): Reply {
  if (reply.errors.length === 0) return reply;
  const reach = reachIn(document);
  const errors = reply.errors.map((error): ReplyError => {
    const written = segmentsOf(error.path);
    if (written === undefined) return error;
    const rest = written.slice(1);
    // A root field or an alias may be called `query` too, and it wins unless the rest fits better.
    const hasLabel =
      isOperationLabel(written[0]) &&
      (reach(written) === 0 || (reach(written) < written.length && reach(rest) >= reach(written)));
    const { message, extensions, locations, nodes, originalError } = error;
    const path = hasLabel ? rest : written;
    return { message, extensions, locations, nodes, originalError, path };
  });
  return { data: reply.data, errors };
}

/** Also reads `a.0.b`, `$.a[0].b` and `/a/0/b`, indices sent as text, and graphql-ruby's `... on T`. */
function segmentsOf(path: unknown): Path | undefined {
  const segments = typeof path === 'string' ? path.match(/[^$./[\]]+/g) : path;
  if (!Array.isArray(segments)) return undefined;
  return segments
    .filter((segment) => typeof segment !== 'string' || !segment.startsWith('...'))
    .map((segment) => (typeof segment === 'string' && /^\d+$/.test(segment) ? +segment : segment));
}

/** Tells how many segments of a path can be followed through the document's operation. */
function reachIn({ definitions }: DocumentNode): (path: Path) => number {
  const fragments = new Map<string, FragmentDefinitionNode>();
  const roots: SelectionSetNode[] = [];
  for (const node of definitions) {
    if (node.kind === Kind.FRAGMENT_DEFINITION) fragments.set(node.name.value, node);
    else if (node.kind === Kind.OPERATION_DEFINITION) roots.push(node.selectionSet);
  }

  function fieldsIn(sets: readonly SelectionSetNode[], key: string): FieldNode[] {
    const fields: FieldNode[] = [];
    // A set's iterator also visits what is added on the way, and each fragment only once.
    const open = new Set(sets);
    for (const { selections } of open) {
      for (const node of selections) {
        if (node.kind === Kind.INLINE_FRAGMENT) open.add(node.selectionSet);
        else if (node.kind === Kind.FRAGMENT_SPREAD) {
          const fragment = fragments.get(node.name.value);
          if (fragment) open.add(fragment.selectionSet);
        } else if (responseKeyOf(node) === key) fields.push(node);
      }
    }
    return fields;
  }

  return (path) => {
    let sets = roots;
    for (const [index, segment] of path.entries()) {
      if (typeof segment === 'number' && index > 0) continue;
      const fields = fieldsIn(sets, String(segment));
      if (fields.length === 0) return index;
      sets = fields.flatMap(({ selectionSet }) => selectionSet ?? []);
    }
    return path.length;
  };
}
