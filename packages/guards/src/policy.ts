import { isCompositeType, isObjectType, isUnionType, type GraphQLSchema } from 'graphql';
import { allOf, type FieldRule, type TypeRule } from './rules.ts';
import { assertCoordinates, hasFields } from './schema/coordinates.ts';

/** Finds the `allow` rules that hold for a type or a field. It is always asked of the full schema. */
export class Policy {
  readonly hasTypeRules: boolean;
  private readonly rules: ReadonlyMap<string, unknown>;
  private readonly typeNames: readonly string[];
  private readonly typeRules = new WeakMap<GraphQLSchema, Map<string, TypeRule | undefined>>();

  constructor(rules: ReadonlyMap<string, unknown>) {
    this.rules = rules;
    this.typeNames = [...rules.keys()].filter((coordinate) => !coordinate.includes('.'));
    this.hasTypeRules = this.typeNames.length > 0;
  }

  assertFits(schema: GraphQLSchema): void {
    assertCoordinates('allow', this.rules.keys(), schema);
    for (const coordinate of this.rules.keys()) {
      if (isCompositeType(schema.getType(coordinate.split('.')[0])) && !coordinate.includes('(')) {
        continue;
      }
      throw new Error(
        `useGuards: "allow" cannot guard "${coordinate}". It takes objects, interfaces, unions and their fields. Check an input in its field's rule, or hide it with "visible".`,
      );
    }
  }

  /** The rules that name the field, on its type or an interface. Failing those, their wildcards. */
  fieldRule(schema: GraphQLSchema, typeName: string, fieldName: string): FieldRule | undefined {
    const type = schema.getType(typeName);
    const interfaces = hasFields(type) ? type.getInterfaces() : [];
    const owners = interfaces.filter((one) => fieldName in one.getFields()).map(({ name }) => name);
    const rulesFor = (member: string): FieldRule | undefined =>
      allOf(this.pick<FieldRule>([...owners, typeName].map((owner) => `${owner}.${member}`)));
    return rulesFor(fieldName) ?? rulesFor('*');
  }

  /** The rules of an object type, of its interfaces, and of the unions that it is in. */
  typeRule(schema: GraphQLSchema, typeName: string): TypeRule | undefined {
    let known = this.typeRules.get(schema);
    if (known === undefined) this.typeRules.set(schema, (known = new Map()));
    const rule = known.get(typeName);
    if (rule !== undefined || known.has(typeName)) return rule;
    const type = schema.getType(typeName);
    if (!isObjectType(type)) return undefined;
    const unions = this.typeNames.filter((name) => {
      const union = schema.getType(name);
      return isUnionType(union) && schema.isSubType(union, type);
    });
    const interfaces = type.getInterfaces().map(({ name }) => name);
    known.set(typeName, allOf(this.pick<TypeRule>([...unions, ...interfaces, typeName])));
    return known.get(typeName);
  }

  private pick<Rule>(coordinates: readonly string[]): Rule[] {
    return coordinates.flatMap((coordinate) => (this.rules.get(coordinate) as Rule) ?? []);
  }
}
