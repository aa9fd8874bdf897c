import { defineLoader } from 'graphql-sluice';
import { createSchema } from 'graphql-yoga';
import { db, type RentalRow } from './db.ts';

export const users = defineLoader({ name: 'users', fetch: db.usersByIds, key: (user) => user.id });

let turns = 0;
/** Numbers the calls of a field, which shows the order in which the executor makes them. */
export const nextTurn = () => ++turns;
export const never = () => new Promise<number>(() => {});

export const typeDefs = `
  type Query { rentals: [Rental!]!, stuck: Int }
  type Rental { owner: User, turn: Int! }
  type User { id: Int!, name: String!, self: User }`;

export const resolvers = {
  Query: { rentals: db.rentals, stuck: never },
  Rental: { owner: users.field((rental: RentalRow) => rental.ownerId), turn: nextTurn },
};

export const schema = createSchema({
  typeDefs: [typeDefs, 'type Subscription { listed: [Rental!]! }'],
  resolvers: {
    ...resolvers,
    Subscription: {
      listed: {
        async *subscribe() {
          yield { listed: db.rentals() };
          yield { listed: db.rentals() };
        },
      },
    },
  },
});
