// An app that uses each of NestJS's features around a resolver, to be served by any driver.
import {
  BadRequestException,
  Catch,
  Inject,
  Injectable,
  NotFoundException,
  ParseIntPipe,
  Scope,
  UseFilters,
  UseGuards,
  UseInterceptors,
  type CallHandler,
  type ExecutionContext,
} from '@nestjs/common';
import {
  Args,
  CONTEXT,
  Context,
  Directive,
  Field,
  GqlExecutionContext,
  Int,
  Mutation,
  ObjectType,
  Parent,
  Query,
  ResolveField,
  ResolveReference,
  Resolver,
  Subscription,
  type FieldMiddleware,
} from '@nestjs/graphql';
import { GraphQLError } from 'graphql';
import { map } from 'rxjs';
import { db, type RentalRow, type UserRow } from './db.ts';

export class AppContext {
  req?: { headers?: Record<string, string> };

  constructor(
    readonly role: unknown,
    readonly loadUser: (id: number) => Promise<UserRow | null>,
  ) {}
}

const shout: FieldMiddleware = async (_, next) => String(await next()).toUpperCase();

@ObjectType()
@Directive('@key(fields: "id")')
class User {
  @Field(() => Int) id!: number;
  @Field({ middleware: [shout] }) name!: string;
  @Field({ nullable: true }) salary?: string;
  @Field(() => User, { nullable: true }) self?: object;
}

@ObjectType()
class Rental {
  @Field(() => Int) id!: number;
}

class AdminGuard {
  canActivate(host: ExecutionContext) {
    return GqlExecutionContext.create(host).getContext<AppContext>().role === 'admin';
  }
}

class Doubling {
  intercept(_: ExecutionContext, next: CallHandler<number>) {
    return next.handle().pipe(map((value) => value * 2));
  }
}

@Catch(BadRequestException)
class Rewording {
  catch() {
    return new GraphQLError('Reworded', { extensions: { code: 'REWORDED' } });
  }
}

@Injectable({ scope: Scope.REQUEST })
class Visit {
  private count = 0;

  constructor(@Inject(CONTEXT) private readonly context: AppContext) {}

  next() {
    return `${this.context.role} ${++this.count}`;
  }
}

@Resolver()
class VisitResolver {
  constructor(private readonly visit: Visit) {}

  @Query(() => String)
  visited() {
    return this.visit.next();
  }
}

@Resolver(() => User)
class UserResolver {
  @ResolveReference()
  resolveReference(@Parent() { id }: { id: number }, @Context() context: AppContext) {
    return context.loadUser(id);
  }
}

/** The subscriptions to `endless` that are open. */
export const open = new Set<object>();

@Resolver(() => Rental)
class RentalResolver {
  @Query(() => [Rental])
  rentals() {
    return db.rentals();
  }

  @ResolveField(() => User, { nullable: true })
  owner(@Parent() rental: RentalRow, @Context() context: AppContext) {
    return context.loadUser(rental.ownerId);
  }

  @ResolveField(() => Int, { nullable: true })
  @UseGuards(AdminGuard)
  @UseInterceptors(Doubling)
  price(@Parent() rental: RentalRow) {
    return rental.id;
  }

  @Mutation(() => Int)
  @UseInterceptors(Doubling)
  double(@Args('text', { type: () => String }, ParseIntPipe) value: number) {
    return value;
  }

  @Query(() => Int, { nullable: true })
  @UseFilters(Rewording)
  filtered() {
    throw new BadRequestException();
  }

  @Query(() => Int, { nullable: true })
  missing() {
    throw new NotFoundException();
  }

  @Query(() => Int, { nullable: true })
  teapot() {
    throw new GraphQLError('Teapot', { extensions: { http: { status: 418 } } });
  }

  @Query(() => String)
  context(@Context() context: AppContext) {
    const { constructor, req } = context;
    return `${constructor.name} ${Object.keys(context)} ${req?.constructor.name}`;
  }

  @Subscription(() => [Rental], { filter: ({ listed }) => listed.length > 0 })
  @UseGuards(AdminGuard)
  async *listed() {
    for (const listed of [db.rentals(), [], db.rentals()]) yield { listed };
  }

  @Subscription(() => Int)
  endless() {
    const events = {
      next: () => new Promise(() => {}),
      return: async () => ({ done: open.delete(events) }),
      [Symbol.asyncIterator]: (): object => events,
    };
    open.add(events);
    return events;
  }
}

export const providers = [Visit, VisitResolver, UserResolver, RentalResolver];
