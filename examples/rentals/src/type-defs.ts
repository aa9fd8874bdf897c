export const typeDefs = /* GraphQL */ `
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
    bookings: [Booking!]!
  }

  type Booking {
    id: ID!
    nights: Int!
    rental: Rental!
    guest: User!
  }

  type User {
    id: ID!
    name: String!
  }
`;
