import {
  getArgumentValues,
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  Kind,
  type FieldNode,
  type GraphQLEnumType,
  type GraphQLInputType,
  type GraphQLNamedType,
  type GraphQLSchema,
} from 'graphql';
import { ownTypes, type Field, type InputValue, type Member } from '../schema/coordinates.ts';

type Values = Record<string, unknown>;

const NO_ARGUMENTS: FieldNode = { kind: Kind.FIELD, name: { kind: Kind.NAME, value: '_' } };

/** graphql 16 and 17 keep a default in different forms. This gives it as a resolver gets it. */
function defaultOf(input: InputValue): unknown {
  const { defaultValue, default: declared } = input as InputValue & { default?: unknown };
  if (declared === undefined) return defaultValue;
  return getArgumentValues({ args: [input] } as unknown as Field, NO_ARGUMENTS)[input.name];
}

/** The internal values that only hidden names of the enum stand for. */
export function hiddenValuesOf(type: GraphQLEnumType, hidden: ReadonlySet<Member>): Set<unknown> {
  const values = new Set(type.getValues().map(({ value }) => value as unknown));
  for (const one of type.getValues()) if (!hidden.has(one)) values.delete(one.value);
  return values;
}

/** Keeps hidden names out of the defaults that a viewer sees, while resolvers still get them all. */
export class Defaults {
  private readonly hidden: ReadonlySet<Member>;
  /** The input types that have lost a default, at any depth. */
  private readonly incomplete = new Set<GraphQLNamedType>();
  private readonly lost = new Map<InputValue, unknown>();

  constructor(schema: GraphQLSchema, hidden: ReadonlySet<Member>) {
    this.hidden = hidden;
    const types = ownTypes(schema).filter(isInputObjectType);
    for (let before = -1; before < this.incomplete.size;) {
      before = this.incomplete.size;
      for (const type of types) {
        if (this.areIncomplete(Object.values(type.getFields()))) this.incomplete.add(type);
      }
    }
  }

  /** The config of an argument or an input field, as the viewer's schema is to have it. */
  show<Config extends { type: GraphQLInputType }>(input: InputValue, config: Config): Config {
    if (this.lostDefault(input) !== undefined) {
      // Without its default a non-null input would become required.
      const type = getNullableType(config.type);
      return { ...config, type, default: undefined, defaultValue: undefined };
    }
    const value = defaultOf(input);
    // A literal is printed as it was written, but a value only as far as its type is visible.
    if (this.holds('field', value, input.type)) {
      return { ...config, default: undefined, defaultValue: value };
    }
    // `mapSchema` serialises and parses each default, which a custom scalar may not survive.
    return { ...config, defaultValue: input.defaultValue };
  }

  areIncomplete(inputs: readonly InputValue[]): boolean {
    return inputs.some(
      (input) =>
        this.lostDefault(input) !== undefined || this.incomplete.has(getNamedType(input.type)),
    );
  }

  /** A copy of `given` with the defaults that the viewer's schema could not supply. */
  restore(inputs: readonly InputValue[], given: Values): Values {
    const values: Values = Object.assign(Object.create(Object.getPrototypeOf(given)), given);
    for (const input of inputs) {
      const { name, type } = input;
      const value = Object.hasOwn(given, name) ? given[name] : undefined;
      if (value != null) values[name] = this.restoreValue(value, type);
      else if (value === undefined || isNonNullType(type)) {
        const lost = this.lostDefault(input);
        if (lost !== undefined) values[name] = lost;
      }
    }
    return values;
  }

  private restoreValue(value: unknown, wrapped: GraphQLInputType): unknown {
    if (value == null || !this.incomplete.has(getNamedType(wrapped))) return value;
    const type = getNullableType(wrapped);
    if (isInputObjectType(type)) {
      return this.restore(Object.values(type.getFields()), value as Values);
    }
    if (!isListType(type) || !Array.isArray(value)) return value;
    return value.map((item) => this.restoreValue(item, type.ofType));
  }

  /** The default of an input that is hidden, or whose default would name a hidden enum value. */
  private lostDefault(input: InputValue): unknown {
    if (!this.lost.has(input)) {
      const value = defaultOf(input);
      const isLost = this.hidden.has(input) || this.holds('enum value', value, input.type);
      this.lost.set(input, isLost ? value : undefined);
    }
    return this.lost.get(input);
  }

  private holds(what: 'field' | 'enum value', value: unknown, wrapped: GraphQLInputType): boolean {
    if (value == null) return false;
    const type = getNullableType(wrapped);
    if (isListType(type)) {
      const items: unknown[] = Array.isArray(value) ? value : [value];
      return items.some((item) => this.holds(what, item, type.ofType));
    }
    if (isEnumType(type)) {
      return what === 'enum value' && hiddenValuesOf(type, this.hidden).has(value);
    }
    if (!isInputObjectType(type)) return false;
    return Object.values(type.getFields()).some((field) => {
      const inner = (value as Values)[field.name];
      if (this.hidden.has(field)) return what === 'field' && inner !== undefined;
      return this.holds(what, inner, field.type);
    });
  }
}
