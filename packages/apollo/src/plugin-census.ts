// Apollo tells nobody whose `willResolveField` hooks an operation has. If only cache control's, most
// calls can be spared, so we look at what the other plugins return.
import type {
  ApolloServerPlugin,
  BaseContext,
  GraphQLRequestContext,
  GraphQLRequestListener,
} from '@apollo/server';
import type { Exchanges } from './exchange.ts';

type Plugin = ApolloServerPlugin<BaseContext>;

export class PluginCensus {
  /** For Apollo's `plugins` option. Apollo adds its own to this very array. */
  readonly plugins: Plugin[];
  private readonly lists: Plugin[][] = [];
  private readonly own: Plugin;
  private readonly exchanges: Exchanges;

  constructor(own: Plugin, others: readonly Plugin[], exchanges: Exchanges) {
    this.own = own;
    this.exchanges = exchanges;
    this.plugins = this.follow([own, ...others]);
  }

  /**
   * Call it once Apollo has added its plugins. Should Apollo hold a copy of the list that we do not
   * know, no operation is marked as seen, and every hook is called for every field.
   */
  begin(): void {
    for (const list of this.lists.splice(0)) {
      if (!list.includes(this.own)) continue;
      list.forEach((plugin, index) => {
        if (plugin === this.own) list[index] = this.vouching();
        else if (plugin.requestDidStart && !isCacheControl(plugin))
          list[index] = this.watched(plugin);
      });
    }
  }

  /** NestJS hands Apollo a longer copy, made with `concat`. */
  private follow(list: Plugin[]): Plugin[] {
    this.lists.push(list);
    const concat = (...more: Plugin[]): Plugin[] => this.follow([...list].concat(...more));
    return Object.defineProperty(list, 'concat', { value: concat });
  }

  private vouching(): Plugin {
    return replacing(this.own, 'requestDidStart', async (request) => {
      const listener = await this.own.requestDidStart!(request);
      this.exchanges.get(request.contextValue)!.seesAllPlugins = true;
      return listener;
    });
  }

  private watched(plugin: Plugin): Plugin {
    return replacing(plugin, 'requestDidStart', async (request) => {
      const listener = await plugin.requestDidStart!(request);
      return listener && this.watchedListener(listener, request);
    });
  }

  private watchedListener(
    listener: GraphQLRequestListener<BaseContext>,
    { contextValue }: GraphQLRequestContext<BaseContext>,
  ): GraphQLRequestListener<BaseContext> {
    return replacing(listener, 'executionDidStart', async (request) => {
      const execution = await listener.executionDidStart?.(request);
      const exchange = this.exchanges.get(contextValue);
      if (exchange && execution?.willResolveField) exchange.hasOtherFieldHooks = true;
      return execution;
    });
  }
}

function isCacheControl(plugin: Plugin): boolean {
  return Reflect.get(plugin, '__internal_plugin_id__') === 'CacheControl';
}

/** The other methods keep their `this`, as a plugin may be a class with private fields. */
function replacing<Target extends object, Name extends keyof Target>(
  target: Target,
  name: Name,
  method: NonNullable<Target[Name]>,
): Target {
  return new Proxy({} as Target, {
    has: (_, key) => key in target,
    get(_, key) {
      const value: unknown = key === name ? method : Reflect.get(target, key);
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
}
