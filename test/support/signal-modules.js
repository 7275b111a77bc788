import fs from 'node:fs';

/** Notes each signal that it gets in `<name>.signals`, and lingers long enough for a second one to show. */
export const COUNTER = {
  'counter.mjs': `import fs from 'node:fs';
const file = process.env.BOX + '/' + process.argv[3];
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {
  fs.appendFileSync(file + '.signals', signal + '\\n');
  setTimeout(() => process.exit(1), 400);
});
fs.writeFileSync(file + '.ready', '');
setTimeout(() => {}, 60000);`,
  'counter.mjs.ticat': '[args]\nname =',
};

export const STUBBORN = {
  'stubborn.bash': `trap 'touch "$BOX/ignored"' INT TERM; echo $$ > "$BOX/pid"; while ((SECONDS < 60)); do sleep 0.05; done`,
  'stubborn.bash.ticat': '',
};

export function isRunning(pid) {
  try {
    return !/\) Z /.test(fs.readFileSync(`/proc/${Number(pid)}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
