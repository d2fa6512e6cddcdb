// Loaded into the command with --require. Makes the nth rename of a `.txt` file its last act, or fail.
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');

const [how, nth] = process.env.FAIL_AT_RENAME.split(' ');
const { renameSync } = fs;
let count = 0;

fs.renameSync = (from, to) => {
  if (to.endsWith('.txt') && ++count === Number(nth)) {
    if (how === 'kill') process.kill(process.pid, 'SIGKILL');
    throw Object.assign(new Error(`ENOSPC: no space left on device, rename '${to}'`), { code: 'ENOSPC' });
  }
  renameSync(from, to);
};
syncBuiltinESMExports();
