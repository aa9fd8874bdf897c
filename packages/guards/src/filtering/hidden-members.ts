import {
  getNamedType,
  isAbstractType,
  isInputObjectType,
  isRequiredArgument,
  isScalarType,
  isUnionType,
  type GraphQLArgument,
  type GraphQLNamedType,
  type GraphQLSchema,
} from 'graphql';
import {
  argumentsOf,
  hasFields,
  ownTypes,
  partsOf,
  type InputValue,
  type Member,
  type Part,
} from '../schema/coordinates.ts';

/** For each coordinate that has a rule, whether the rule showed it. */
export type Verdicts = ReadonlyMap<string, boolean>;

/** What the rules hide, and all that must go with it for the rest to be a sound schema. */
export function hiddenMembers(schema: GraphQLSchema, verdicts: readonly Verdicts[]): Set<Member> {
  const types = ownTypes(schema);
  const hidden = new Set(verdicts.flatMap((one) => [...namedBy(one, schema)]));
  // Introspection starts from the query type, so it stays, if need be with no fields.
  const query = schema.getQueryType();
  if (query && hidden.delete(query)) for (const field of partsOf(query)) hidden.add(field);

  const roots = [query, schema.getMutationType(), schema.getSubscriptionType()].filter(
    (root) => root != null,
  );
  const used = reachable(schema, roots, new Set());
  const starts = [...roots, ...types.filter((type) => !used.has(type))];

  const hideUnreachable = (): void => {
    const reached = reachable(schema, starts, hidden);
    for (const type of types) if (!reached.has(type)) hidden.add(type);
  };
  // A step runs only once those before it have nothing to add. So a type that goes altogether
  // takes no field from its interfaces.
  const steps = [
    () => hideDependents(schema, types, hidden),
    hideUnreachable,
    () => hideUnkeptPromises(types, hidden),
  ];
  for (let step = 0; step < steps.length;) {
    const before = hidden.size;
    steps[step]();
    step = hidden.size > before ? 0 : step + 1;
  }
  return hidden;
}

/** Rules are matched as those of `allow` are: by name on the type or its interfaces, else by wildcard. */
function* namedBy(verdicts: Verdicts, schema: GraphQLSchema): Generator<Member> {
  const hides = (coordinate: string): boolean => verdicts.get(coordinate) === false;
  function* named(member: Member, coordinates: string[], deciding: string[]): Generator<Member> {
    if (deciding.some(hides)) yield member;
    for (const argument of argumentsOf(member)) {
      if (coordinates.some((field) => hides(`${field}(${argument.name}:)`))) yield argument;
    }
  }
  for (const type of ownTypes(schema)) {
    if (hides(type.name)) yield type;
    const interfaces = hasFields(type) ? type.getInterfaces() : [];
    for (const part of partsOf(type)) {
      const owners = [type, ...interfaces.filter((one) => part.name in one.getFields())];
      const coordinates = owners.map(({ name }) => `${name}.${part.name}`);
      const hasRule = coordinates.some((coordinate) => verdicts.has(coordinate));
      yield* named(
        part,
        coordinates,
        hasRule ? coordinates : owners.map(({ name }) => `${name}.*`),
      );
    }
  }
  for (const directive of schema.getDirectives()) {
    yield* named(directive, [`@${directive.name}`], [`@${directive.name}`]);
  }
}

/** Hides what refers to a hidden type, what needs a hidden input, and types that are left empty. */
function hideDependents(
  schema: GraphQLSchema,
  types: readonly GraphQLNamedType[],
  hidden: Set<Member>,
): void {
  const followType = (member: Part | GraphQLArgument): void => {
    if ('type' in member && hidden.has(getNamedType(member.type))) hidden.add(member);
  };
  const followInputs = (owner: Member, inputs: readonly InputValue[]): void => {
    for (const input of inputs) {
      followType(input);
      if (hidden.has(input) && isRequiredArgument(input as GraphQLArgument)) hidden.add(owner);
    }
  };
  for (const directive of schema.getDirectives()) followInputs(directive, directive.args);
  for (const type of types) {
    if (hidden.has(type) || isScalarType(type)) continue;
    const parts = partsOf(type);
    for (const part of parts) {
      followType(part);
      followInputs(part, argumentsOf(part));
    }
    if (isInputObjectType(type)) followInputs(type, parts as InputValue[]);
    const contents: readonly Member[] = isUnionType(type) ? type.getTypes() : parts;
    const isEmpty = contents.every((member) => hidden.has(member));
    if (isEmpty && type !== schema.getQueryType()) hidden.add(type);
  }
}

/** An interface cannot offer a field or an argument that one of its implementations lacks. */
function hideUnkeptPromises(types: readonly GraphQLNamedType[], hidden: Set<Member>): void {
  for (const type of types) {
    if (hidden.has(type) || !hasFields(type)) continue;
    for (const promised of type.getInterfaces().flatMap((one) => Object.values(one.getFields()))) {
      const field = type.getFields()[promised.name];
      if (hidden.has(field)) hidden.add(promised);
      for (const argument of promised.args) {
        const own = field?.args.find(({ name }) => name === argument.name);
        if (own && hidden.has(own)) hidden.add(argument);
      }
    }
  }
}

function reachable(
  schema: GraphQLSchema,
  starts: readonly GraphQLNamedType[],
  hidden: ReadonlySet<Member>,
): Set<GraphQLNamedType> {
  const isShown = (member: Member): boolean => !hidden.has(member);
  // A set's iterator also visits what is added on the way.
  const reached = new Set(starts.filter(isShown));
  const returned = new Set<GraphQLNamedType>();
  const reach = (types: readonly GraphQLNamedType[]): void => {
    for (const type of types) if (isShown(type)) reached.add(type);
  };
  const follow = (member: Member): void => {
    if (!isShown(member)) return;
    argumentsOf(member).forEach(follow);
    if (!('type' in member)) return;
    const type = getNamedType(member.type);
    reach([type]);
    // An interface leads to its implementations only where a field returns it.
    if (!isAbstractType(type) || returned.has(type)) return;
    returned.add(type);
    reach(schema.getPossibleTypes(type));
  };
  schema.getDirectives().forEach(follow);
  for (const type of reached) {
    partsOf(type).forEach(follow);
    if (hasFields(type)) reach(type.getInterfaces());
    if (isUnionType(type)) reach(type.getTypes());
  }
  return reached;
}
