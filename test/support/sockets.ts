import { createClient } from 'graphql-ws';
import { useServer } from 'graphql-ws/use/ws';
import { onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { collect } from './async.ts';
import { listen } from './http.ts';

/** Serves as Yoga's recipe for graphql-ws does. A request gives its payloads, or the `error` message. */
export async function serveOverSockets(yoga) {
  const { http, address } = await listen(yoga);
  const sockets = useServer(
    {
      execute: (args) => args.rootValue.execute(args),
      subscribe: (args) => args.rootValue.subscribe(args),
      async onSubscribe(connection, _, params) {
        const enveloped = yoga.getEnveloped({ ...connection, params });
        let document;
        try {
          document = enveloped.parse(params.query);
        } catch (error) {
          return [error];
        }
        const args = {
          schema: enveloped.schema,
          document,
          variableValues: params.variables,
          contextValue: await enveloped.contextFactory(),
          rootValue: { execute: enveloped.execute, subscribe: enveloped.subscribe },
        };
        const errors = enveloped.validate(args.schema, args.document);
        return errors.length > 0 ? errors : args;
      },
    },
    new WebSocketServer({ server: http }),
  );
  onTestFinished(() => sockets.dispose());
  return async (request, connectionParams = {}) => {
    const url = `ws://${address}`;
    const client = createClient({ url, webSocketImpl: WebSocket, connectionParams });
    const answer = await collect(client.iterate(request)).catch((error) => ({ error }));
    await client.dispose();
    return answer;
  };
}
