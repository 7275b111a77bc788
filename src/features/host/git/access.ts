import { hasGit, type GitAccess } from '../../../base/git/repo.js';
import type { Host } from '../directives/directive.js';
import { Lacking } from '../plan.js';

/** How a rule reads with git: with its own variables, and under `%` also in what is root's. */
export function gitAccessOf({ stop, programs, manner }: Host): GitAccess {
  return { stop, variables: programs.environment(), config: manner.sudo ? ['safe.directory=*'] : [] };
}

/** An INSTALL rule above may yet bring git. */
export function requireGit(host: Host): GitAccess {
  const access = gitAccessOf(host);
  if (hasGit(access.variables)) return access;
  throw new Lacking('git is not on PATH', { hints: ['install git, then run this again'] });
}
