import { ApolloDriver, type ApolloDriverConfig } from '@nestjs/apollo';
import { Module } from '@nestjs/common';
import { GraphQLModule } from '@nestjs/graphql';
import { withSluiceDriver } from 'graphql-sluice/apollo';
import { providers } from './nest.ts';
import { sluice } from './plugins.ts';

@Module({
  imports: [
    GraphQLModule.forRoot<ApolloDriverConfig>({
      driver: withSluiceDriver(ApolloDriver, sluice()),
      autoSchemaFile: true,
      subscriptions: { 'graphql-ws': true },
    }),
  ],
  providers,
})
// oxlint-disable-next-line typescript/no-extraneous-class -- Nest's modules are empty classes.
export class ApolloAppModule {}
