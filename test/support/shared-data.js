import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './world.js';

/** Recorded streams and outcomes, which belong to others and are kept beside the checkout. */
export const DATA = join(ROOT, '..', 'shared', 'data');
export const hasData = existsSync(DATA);
