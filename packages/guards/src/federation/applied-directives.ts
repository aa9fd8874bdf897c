import {
  getNamedType,
  Kind,
  valueFromASTUntyped,
  visit,
  type ConstArgumentNode,
  type ConstDirectiveNode,
  type ConstValueNode,
  type DocumentNode,
  type GraphQLNamedType,
  type GraphQLSchema,
} from 'graphql';
import { argumentsOf, ownTypes, partsOf, type Member, type Part } from '../schema/coordinates.ts';
import { readFieldSet } from './field-sets.ts';
import { showValue } from './literals.ts';

/** Where a directive is applied. On the schema itself it has neither. */
export interface Place {
  readonly type?: GraphQLNamedType | undefined;
  readonly part?: Part | undefined;
}

/** The argument that holds a selection, by the directive's name in Federation or in stitching. */
const SELECTIONS = new Set(
  'key.fields requires.fields provides.fields key.selectionSet computed.selectionSet'.split(' '),
);
/** Their strings never refer to the schema, so a word that matches a hidden name does so by chance. */
const LABELS = new Set(
  'deprecated specifiedBy tag override requiresScopes policy context link'.split(' '),
);

/** Shows the directives that an SDL applies, as far as they name nothing hidden. */
export class AppliedDirectives {
  /** The fields that the selections of the shown directives name, as `Type.field`. */
  readonly selected = new Set<string>();
  private readonly schema: GraphQLSchema;
  private readonly hidden: ReadonlySet<Member>;
  /** The names that only hidden members have. */
  private readonly secrets: ReadonlySet<string>;
  private readonly importedAs = new Map<string, string>();

  constructor(document: DocumentNode, schema: GraphQLSchema, hidden: ReadonlySet<Member>) {
    this.schema = schema;
    this.hidden = hidden;
    this.secrets = secretsOf(schema, hidden);
    visit(document, {
      Directive: ({ name, arguments: args }) => {
        const list = name.value === 'link' && args?.find((one) => one.name.value === 'import');
        for (const item of list ? [valueFromASTUntyped(list.value)].flat() : []) {
          const { name, as } = Object(item) as { name?: unknown; as?: unknown };
          if (typeof as === 'string') this.importedAs.set(as.slice(1), String(name).slice(1));
        }
      },
    });
  }

  /** The name in its specification, which `@link` may have renamed or given a prefix. */
  nameOf({ name }: ConstDirectiveNode): string {
    return this.importedAs.get(name.value) ?? name.value.replace(/^\w+__/, '');
  }

  show(node: ConstDirectiveNode, place: Place): ConstDirectiveNode | undefined {
    const definition = this.schema.getDirective(node.name.value);
    if (definition && this.hidden.has(definition)) return undefined;
    const args: ConstArgumentNode[] = [];
    for (const given of node.arguments ?? []) {
      const argument = definition?.args.find(({ name }) => name === given.name.value);
      if (argument && this.hidden.has(argument)) continue;
      const typed = argument ? showValue(given.value, argument.type, this.hidden) : given.value;
      const value = typed && this.showStrings(this.nameOf(node), given.name.value, typed, place);
      if (value === undefined) return undefined;
      args.push({ ...given, value });
    }
    return { ...node, arguments: args };
  }

  private showStrings(
    directive: string,
    argument: string,
    value: ConstValueNode,
    { type, part }: Place,
  ): ConstValueNode | undefined {
    if (directive === 'link') return this.showLink(argument, value);
    if (LABELS.has(directive)) return value;
    const returned = part && 'type' in part ? getNamedType(part.type) : undefined;
    const parent = directive === 'provides' ? returned : type;
    if (SELECTIONS.has(`${directive}.${argument}`) && value.kind === Kind.STRING && parent) {
      const set = readFieldSet(value.value, parent, this.schema, this.hidden);
      // A part of a key is no key.
      if (set?.shown === undefined || (directive === 'key' && !set.isWhole)) return undefined;
      for (const coordinate of set.coordinates) this.selected.add(coordinate);
      return { ...value, value: set.shown };
    }
    // Any other string may be in a language of its own, so it is searched for hidden names.
    const near = [type, returned].flatMap((one): readonly Member[] => (one ? partsOf(one) : []));
    const hiddenNear = [...near, ...(part ? argumentsOf(part) : [])]
      .filter((member) => this.hidden.has(member))
      .map(({ name }) => name);
    const words = JSON.stringify(valueFromASTUntyped(value)).replace(/\\./g, ' ').match(/\w+/g);
    const isSecret = (word: string): boolean => this.secrets.has(word) || hiddenNear.includes(word);
    return words?.some(isSecret) ? undefined : value;
  }

  /** A link loses its hidden imports, and goes altogether with the directive that it is named after. */
  private showLink(argument: string, value: ConstValueNode): ConstValueNode | undefined {
    if (argument === 'url' && value.kind === Kind.STRING) {
      return this.isHidden(`@${value.value.split('/').at(-2)}`) ? undefined : value;
    }
    if (argument !== 'import' || value.kind !== Kind.LIST) return value;
    const values = value.values.filter((item) => {
      const imported = valueFromASTUntyped(item);
      const { name = imported, as = name } = Object(imported) as { name?: unknown; as?: unknown };
      return !this.isHidden(String(as));
    });
    return { ...value, values };
  }

  private isHidden(name: string): boolean {
    const { schema, hidden } = this;
    return hidden.has(
      (name[0] === '@' ? schema.getDirective(name.slice(1)) : schema.getType(name))!,
    );
  }
}

function secretsOf(schema: GraphQLSchema, hidden: ReadonlySet<Member>): Set<string> {
  const secrets = new Set<string>();
  const shown = new Set<string>();
  const sort = (member: Member, isInHidden: boolean, parts: readonly Member[] = []): void => {
    const isHidden = isInHidden || hidden.has(member);
    (isHidden ? secrets : shown).add(member.name);
    for (const inner of [...parts, ...argumentsOf(member)]) sort(inner, isHidden);
  };
  for (const type of ownTypes(schema)) sort(type, false, partsOf(type));
  for (const directive of schema.getDirectives()) sort(directive, false);
  for (const name of shown) secrets.delete(name);
  return secrets;
}
