import type { GraphQLSchema } from 'graphql';
import type { View } from './view.ts';

interface Views {
  readonly schema: GraphQLSchema;
  /** The least recently used comes first. */
  readonly byOutcome: Map<string, View>;
}

/** The views of each schema, by outcome. They go when their schema does. */
export class ViewCache {
  limit = 1;
  private readonly views = new WeakMap<object, Views>();

  get(schema: GraphQLSchema, outcome: string, create: () => View): View {
    const { byOutcome } = this.viewsOf(schema);
    const view = byOutcome.get(outcome) ?? create();
    byOutcome.delete(outcome);
    byOutcome.set(outcome, view);
    if (byOutcome.size > this.limit) byOutcome.delete(byOutcome.keys().next().value!);
    return view;
  }

  /** With a schema factory, a plugin may build a new schema of the same parts for each request. */
  private viewsOf(schema: GraphQLSchema): Views {
    let views = this.views.get(schema);
    if (views !== undefined) return views;
    const query = schema.getQueryType() ?? schema;
    views = this.views.get(query);
    if (views === undefined || !haveSameParts(views.schema, schema)) {
      this.views.set(query, (views = { schema, byOutcome: new Map() }));
    }
    this.views.set(schema, views);
    return views;
  }
}

function haveSameParts(a: GraphQLSchema, b: GraphQLSchema): boolean {
  const [ours, theirs] = [a, b].map((schema) => [
    schema.description,
    schema.getMutationType(),
    schema.getSubscriptionType(),
    ...Object.entries(schema.extensions).flat(),
    ...schema.getDirectives(),
    ...Object.values(schema.getTypeMap()),
  ]);
  return ours.length === theirs.length && ours.every((part, index) => part === theirs[index]);
}
