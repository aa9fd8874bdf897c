import { ApolloDriver, type ApolloDriverConfig } from '@nestjs/apollo';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  Field,
  GraphQLModule,
  ObjectType,
  Parent,
  Query,
  ResolveField,
  Resolver,
} from '@nestjs/graphql';
import { defineLoader, useBreadthFirst, useLimits, useLoaders, useMonitor } from 'graphql-sluice';
import { withSluiceDriver } from 'graphql-sluice/apollo';

@ObjectType()
class User {
  @Field(() => String) name!: string;
}

@ObjectType()
class Rental {
  @Field(() => String) title!: string;
  ownerId!: number;
}

@Resolver(() => Rental)
class RentalResolver {
  private readonly users = defineLoader({
    name: 'users',
    async fetch(ids: readonly number[]) {
      console.log(`One fetch for users ${ids.join(', ')}`);
      return ids.map((id) => ({ id, name: `User ${id}` }));
    },
    key: (user) => user.id,
  });

  @Query(() => [Rental])
  rentals(): Rental[] {
    return ['Cabin', 'Loft', 'Barn'].map((title, index) => ({ title, ownerId: index + 1 }));
  }

  @ResolveField(() => User, { nullable: true })
  owner(@Parent() rental: Rental) {
    return this.users.load(rental.ownerId);
  }
}

// Open to all, as the server listens only on this computer.
const monitor = useMonitor({ inspector: { allow: () => true } });

@Module({
  imports: [
    GraphQLModule.forRoot<ApolloDriverConfig>({
      driver: withSluiceDriver(ApolloDriver, [
        useBreadthFirst(),
        useLoaders(),
        useLimits(),
        monitor,
      ]),
      autoSchemaFile: true,
      graphiql: true,
    }),
  ],
  providers: [RentalResolver],
})
// oxlint-disable-next-line typescript/no-extraneous-class -- Nest's modules are empty classes.
class AppModule {}

async function main(): Promise<void> {
  const app = await NestFactory.create(AppModule, { logger: ['error', 'warn'] });
  app.use('/inspector', monitor.handler);
  await app.listen(process.env.PORT ?? 4000, '127.0.0.1');
  const url = await app.getUrl();
  console.log(`Ask ${url}/graphql for { rentals { owner { name } } }, then see ${url}/inspector`);
}

void main();
