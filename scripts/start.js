// `npm start` runs the demonstration; `npm start -- <command>` runs teamwork where npm was called.
import { join } from 'node:path';
import { command, handOver, prepare, root } from './prepare.js';

prepare();
const args = process.argv.slice(2);
handOver(args.length ? command : join(root, 'examples', 'demo', 'run.js'), args, process.env.INIT_CWD);
