import {
  getNamedType,
  parse,
  print,
  TypeInfo,
  visit,
  visitWithTypeInfo,
  type GraphQLNamedType,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql';
import type { Member } from '../schema/coordinates.ts';
import { showValue } from './literals.ts';

/** A selection in a directive's argument, such as `@key(fields: "id org { id }")`. */
interface FieldSet {
  /** Whether it names nothing hidden. */
  readonly isWhole: boolean;
  /** Its text without what is hidden, unless that leaves nothing. */
  readonly shown: string | undefined;
  /** The fields in `shown`, as `Type.field`. */
  readonly coordinates: readonly string[];
}

/** Gives nothing if the text is no selection. It may have its outer braces, as in stitching. */
export function readFieldSet(
  text: string,
  parent: GraphQLNamedType,
  schema: GraphQLSchema,
  hidden: ReadonlySet<Member>,
): FieldSet | undefined {
  const hasBraces = text.trimStart().startsWith('{');
  let written: SelectionSetNode;
  try {
    const { definitions } = parse(hasBraces ? text : `{${text}\n}`);
    written = (definitions[0] as OperationDefinitionNode).selectionSet;
  } catch {
    return undefined;
  }
  const info = new TypeInfo(schema, parent);
  const isHidden = (member: Member | null | undefined): boolean =>
    member != null && hidden.has(member);
  const coordinates: string[] = [];
  let isWhole = true;
  const drop = (): null => ((isWhole = false), null);
  // Dropped on leaving, since a node that is dropped on entering stays on the stack of `info`.
  const kept = visit(
    written,
    visitWithTypeInfo(info, {
      Field: {
        leave(node) {
          if (isHidden(info.getFieldDef()) || node.selectionSet?.selections.length === 0) {
            return drop();
          }
          coordinates.push(`${info.getParentType()?.name}.${node.name.value}`);
          return undefined;
        },
      },
      InlineFragment: {
        leave: ({ selectionSet }) =>
          isHidden(getNamedType(info.getType())) || selectionSet.selections.length === 0
            ? drop()
            : undefined,
      },
      Argument: {
        leave(node) {
          const argument = info.getArgument();
          if (!argument) return undefined;
          const value = isHidden(argument)
            ? undefined
            : showValue(node.value, argument.type, hidden);
          if (value === node.value) return undefined;
          isWhole = false;
          return value ? { ...node, value } : null;
        },
      },
    }),
  );
  if (isWhole) return { isWhole, shown: text, coordinates };
  if (kept.selections.length === 0) return { isWhole, shown: undefined, coordinates: [] };
  const printed = print(kept).replace(/\n\s*/g, ' ');
  return { isWhole, shown: hasBraces ? printed : printed.slice(2, -2), coordinates };
}
