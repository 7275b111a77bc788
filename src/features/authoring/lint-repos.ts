import { TicatError } from '../../base/errors.js';
import { publicAddress } from '../../project/lock-file.js';
import { mergeConflict } from '../../project/lock-repos.js';
import type { Project } from '../../project/project.js';
import { unusedPin } from '../../project/repos.js';
import { fromError, warningFinding, type Finding } from './finding.js';

const FIX = 'run ticat hub.lock';

/** Adds what is wrong with the lock. A name that a hub which is not fetched may have is no longer an error. */
export function withRepoFindings(findings: Finding[], { repos: survey, root }: Project): Finding[] {
  if (survey === undefined) return findings;
  if (survey instanceof TicatError) return [fromError(survey), ...findings];
  const conflict = mergeConflict(survey.lock);
  const missing = survey.repos.filter(({ folder }) => folder === undefined);
  const unused = missing.length === 0 ? unusedPin(survey) : undefined;
  const own = missing.map(({ address, at, commit }) => {
    const state = commit === undefined ? 'is not in the lock file' : 'is not fetched';
    return warningFinding('stale', at, `${publicAddress(address)} ${state}, so calls to it are not checked`, FIX);
  });
  if (conflict) own.push(fromError(conflict));
  if (unused) {
    const at = { file: survey.lock.file, line: unused.line };
    own.push(warningFinding('stale', at, `nothing lists ${publicAddress(unused.address)}`, FIX));
  }
  const roots = [root, ...survey.repos.flatMap(({ folder }) => folder ?? [])];
  const isInDoubt = ({ code, file }: Finding): boolean =>
    missing.length > 0 && code === 'unknown-command' && roots.some((folder) => file.startsWith(`${folder}/`));
  return [...own, ...findings.filter((finding) => !isInDoubt(finding))];
}
