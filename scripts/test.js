import { join } from 'node:path';
import { handOver, prepare, root } from './prepare.js';

prepare();
handOver(join(root, 'node_modules', 'vitest', 'vitest.mjs'), ['run', ...process.argv.slice(2)], root);
