// `npm test` needs only Node and git. A test that drives another program says so here.
import { which } from '../../src/base/which.ts';

/** The Debian package of each program whose name differs from it. */
const PACKAGES = {
  nvim: 'neovim',
  setpriv: 'util-linux',
  'ssh-keygen': 'openssh-client',
  ssh: 'openssh-client',
  '/usr/sbin/sshd': 'openssh-server',
  setsid: 'util-linux',
  srun: 'slurm-client',
  '/usr/sbin/slurmctld': 'slurmctld',
  '/usr/sbin/slurmd': 'slurmd',
  '/usr/sbin/munged': 'munge',
};

/** Skips the test unless every program is on PATH; where CI is set, fails it. `test` is the `this` of a test or hook. */
export function needs(test, ...programs) {
  const missing = programs.filter((program) => !which(program));
  if (missing.length === 0) return;
  const packages = new Set(missing.map((program) => PACKAGES[program] ?? program));
  skip(test, `it needs ${missing.join(' and ')}: sudo apt-get install ${[...packages].join(' ')}`);
}

/** Not every CI runs as root, so this skips there too. */
export function needsRoot(test) {
  if (process.getuid() !== 0) test.skip();
}

function skip(test, reason) {
  if (process.env.CI) throw new Error(`no test may be skipped in CI, and ${reason}`);
  console.log(`\nskipped "${(test.currentTest ?? test.test).fullTitle()}": ${reason}`);
  test.skip();
}
