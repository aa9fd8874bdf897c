import { useServer } from 'graphql-ws/use/ws';
import { createYoga } from 'graphql-yoga';
import type { WebSocketServer } from 'ws';
import { sluice } from './plugins.ts';
import { schema } from './schema.ts';

const yoga = createYoga({ schema, plugins: sluice() });

type Host = ReturnType<typeof yoga.getEnveloped>;

export function serve(sockets: WebSocketServer) {
  return useServer(
    {
      execute: (args) => (args.rootValue as Host).execute(args),
      subscribe: (args) => (args.rootValue as Host).subscribe(args),
      async onSubscribe({ extra }, _id, params) {
        const host = yoga.getEnveloped({ req: extra.request, params });
        const document = host.parse(params.query);
        const errors = host.validate(host.schema, document);
        if (errors.length > 0) return errors;
        return {
          schema: host.schema,
          document,
          operationName: params.operationName,
          variableValues: params.variables,
          contextValue: await host.contextFactory(),
          rootValue: host,
        };
      },
    },
    sockets,
  );
}
