import type { ExecutionArgs } from 'graphql';
import { useServer } from 'graphql-ws/use/ws';
import { createYoga } from 'graphql-yoga';
import type { WebSocketServer } from 'ws';
import { sluice } from './plugins.ts';
import { schema } from './schema.ts';

const yoga = createYoga({ schema, plugins: sluice() });

type Enveloped = ReturnType<typeof yoga.getEnveloped>;
const hostOf = (args: ExecutionArgs) => args.rootValue as Enveloped;

export function serve(sockets: WebSocketServer) {
  return useServer(
    {
      execute: (args) => hostOf(args).execute(args),
      subscribe: (args) => hostOf(args).subscribe(args),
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
