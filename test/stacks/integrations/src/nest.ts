import { YogaDriver, type YogaDriverConfig } from '@graphql-yoga/nestjs';
import { Injectable, Module } from '@nestjs/common';
import {
  Field,
  GraphQLModule,
  Int,
  ObjectType,
  Parent,
  Query,
  ResolveField,
  Resolver,
} from '@nestjs/graphql';
import { defineLoader } from 'graphql-sluice';
import { db, type RentalRow } from './db.ts';
import { sluice } from './plugins.ts';
import { never, nextTurn } from './schema.ts';

@ObjectType()
class User {
  @Field() name!: string;
  @Field(() => User, { nullable: true }) self?: object;
}

@ObjectType()
class Rental {
  @Field(() => Int) id!: number;
}

@Injectable()
class UserService {
  byIds(ids: readonly number[]) {
    return db.usersByIds(ids);
  }
}

@Resolver(() => Rental)
class RentalResolver {
  constructor(private readonly service: UserService) {}

  private readonly users = defineLoader({
    name: 'users',
    fetch: (ids: readonly number[]) => this.service.byIds(ids),
    key: (user) => user.id,
  });

  @ResolveField(() => User, { nullable: true })
  owner(@Parent() rental: RentalRow) {
    return this.users.load(rental.ownerId);
  }

  @ResolveField(() => Int)
  turn() {
    return nextTurn();
  }

  @Query(() => [Rental])
  rentals() {
    return db.rentals();
  }

  @Query(() => Int, { nullable: true })
  stuck() {
    return never();
  }
}

export const providers = [UserService, RentalResolver];

@Module({
  imports: [
    GraphQLModule.forRoot<YogaDriverConfig>({
      driver: YogaDriver,
      autoSchemaFile: true,
      plugins: sluice(),
    }),
  ],
  providers,
})
// oxlint-disable-next-line typescript/no-extraneous-class -- Nest's modules are empty classes.
export class AppModule {}
