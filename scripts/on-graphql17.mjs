// Runs `node <arguments>` on the second host stack: Node 24, graphql 17, Envelop 6 and Yoga 6.
import { node24 } from './node24.mjs';
import { runOnStack } from './stacks.mjs';

process.exitCode = runOnStack('graphql17', node24(), process.argv.slice(2));
