import { costDirectives } from 'graphql-sluice';

export const typeDefs = /* GraphQL */ `
  ${costDirectives}

  type Query {
    rentals(first: Int = 20, after: ID): RentalConnection!
    rental(id: ID!): Rental
    user(id: ID!): User
    search(text: String!, limit: Int = 10): [SearchResult!]!
  }

  type Mutation {
    "Books for the user named by the x-user-id header."
    book(rentalId: ID!, nights: Int!): Booking
  }

  type Subscription {
    booked: Booking!
  }

  union SearchResult = Rental | User

  type RentalConnection {
    edges: [RentalEdge!]!
    nodes: [Rental!]!
    pageInfo: PageInfo!
    totalCount: Int!
  }

  type RentalEdge {
    cursor: ID!
    node: Rental!
  }

  type PageInfo {
    hasNextPage: Boolean!
    endCursor: ID
  }

  type Rental {
    id: ID!
    title: String!
    price: Int!
    owner: User!
    bookings: [Booking!]! @listSize(assumedSize: 5)
    latestBookings(first: Int = 3): [Booking!]!
    "A deliberate N+1: one statement for each rental. Find it in the inspector."
    nightsSold: Int @cost(weight: 10)
  }

  type Booking {
    id: ID!
    nights: Int!
    rental: Rental!
    guest: User!
    "For the guest and the owner only, as named by the x-user-id header."
    guestEmail: String
  }

  type User {
    id: ID!
    name: String!
    "The user's own bookings, the latest first."
    stays(first: Int, after: String, last: Int, before: String): BookingConnection!
  }

  type BookingConnection {
    edges: [BookingEdge!]!
    nodes: [Booking!]!
    pageInfo: PageInfo!
    totalCount: Int!
  }

  type BookingEdge {
    cursor: ID!
    node: Booking!
  }
`;
