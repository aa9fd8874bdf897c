import type { ApolloServerPlugin, BaseContext, GraphQLRequestContext } from '@apollo/server';
import type { GetEnvelopedFn } from '@envelop/core';
import { requestsBeside } from '@sluice/core';
import { HttpRequest } from './http-request.ts';
import { RequestListener } from './request-listener.ts';
import type { Stages } from './stages.ts';

/** The plugin for Apollo, which keeps `listeners` for as long as their operations run. */
export function createApolloPlugin(
  getEnveloped: GetEnvelopedFn<unknown>,
  stages: Stages,
  listeners: WeakMap<object, RequestListener>,
  warning: string | undefined,
): ApolloServerPlugin<BaseContext> {
  // The operations of a batch have their headers in common.
  const batches = new WeakMap<object, HttpRequest>();

  function httpOf(apollo: GraphQLRequestContext<BaseContext>): HttpRequest | undefined {
    const { http } = apollo.request;
    if (http === undefined) return undefined;
    const shared = batches.get(http.headers) ?? new HttpRequest(http, apollo.contextValue);
    if (apollo.requestIsBatched) batches.set(http.headers, shared);
    return shared;
  }

  return {
    async serverWillStart({ logger }) {
      if (warning) logger.warn(warning);
    },
    async requestDidStart(apollo) {
      const context = apollo.contextValue;
      const http = httpOf(apollo);
      if (http) requestsBeside.set(context, http.request);
      const listener = new RequestListener(apollo, getEnveloped(context), stages, () => {
        http?.release();
        requestsBeside.delete(context);
        listeners.delete(context);
      });
      http?.retain();
      listeners.set(context, listener);
      return listener;
    },
    async unexpectedErrorProcessingRequest({ requestContext }) {
      listeners.get(requestContext.contextValue)?.release();
    },
  };
}
