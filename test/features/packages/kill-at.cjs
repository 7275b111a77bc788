// Preloaded into ticat: kills it just before its KILL_AT-th change to the disk.
const fs = require('node:fs');

let left = Number(process.env.KILL_AT);
for (const name of ['appendFileSync', 'chmodSync', 'linkSync', 'renameSync', 'rmdirSync', 'rmSync', 'truncateSync']) {
  const original = fs[name];
  fs[name] = (file, ...rest) => {
    if (String(file).includes('/data/packages/') && --left === 0) process.kill(process.pid, 'SIGKILL');
    return original(file, ...rest);
  };
}
