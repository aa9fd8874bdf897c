import type { ApolloServerOptions, BaseContext } from '@apollo/server';
import { assertOption, is } from '@sluice/core';
import { throughPlugins, type SocketOptions } from './nest-sockets.ts';
import { join, type EnvelopPlugins } from './with-sluice.ts';

type DriverOptions = ApolloServerOptions<BaseContext> & SocketOptions;

/** What is used of NestJS's Apollo drivers. Each `register` method makes the `ApolloServer`. */
interface NestDriver {
  registerExpress(options: DriverOptions, hooks?: unknown): Promise<void>;
  registerFastify(options: DriverOptions, hooks?: unknown): Promise<void>;
}

/**
 * Returns a driver for `GraphQLModule` that is `ApolloDriver` or `ApolloFederationDriver`, but runs
 * operations through `plugins`, over HTTP and over WebSockets.
 */
export function withSluiceDriver<Driver extends new (...args: never[]) => object>(
  driver: Driver,
  plugins: EnvelopPlugins,
): Driver {
  assertOption('withSluiceDriver', 'driver', driver, {
    expected: 'the class ApolloDriver or ApolloFederationDriver of @nestjs/apollo',
    test: (value) => is.function.test((value as Driver | undefined)?.prototype?.registerExpress),
  });
  assertOption('withSluiceDriver', 'plugins', plugins, {
    expected: 'an array of plugins',
    test: Array.isArray,
  });
  // With no constructor of its own, it inherits the metadata by which Nest injects the driver's.
  class SluiceDriver extends (driver as unknown as new () => NestDriver) {
    override registerExpress(options: DriverOptions, hooks?: unknown): Promise<void> {
      return super.registerExpress(prepare(options, plugins), hooks);
    }

    override registerFastify(options: DriverOptions, hooks?: unknown): Promise<void> {
      return super.registerFastify(prepare(options, plugins), hooks);
    }
  }
  return SluiceDriver as unknown as Driver;
}

/** Runs once Nest has built the schema and found the providers marked `@Plugin()`. */
function prepare(options: DriverOptions, plugins: EnvelopPlugins): DriverOptions {
  // Nest has already put these into the schema.
  const { typeDefs: _typeDefs, resolvers: _resolvers, ...rest } = options;
  const joined = join(rest as ApolloServerOptions<BaseContext>, plugins);
  // The driver goes on to start its socket servers from this very object, which is Nest's own copy.
  if (options.subscriptions || options.installSubscriptionHandlers) {
    options.subscriptions = throughPlugins(options, joined.getEnveloped);
  }
  return joined.options;
}
