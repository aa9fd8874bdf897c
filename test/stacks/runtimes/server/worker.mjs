import { handle } from './app.mjs';

export default {
  fetch(request, env, context) {
    // Once deployed, the clock stands still between I/O. Miniflare's runs on, so it is stopped here.
    if (env.STOPS_CLOCK) {
      const time = Date.now();
      performance.now = () => time;
    }
    return handle(request, env, context);
  },
};
