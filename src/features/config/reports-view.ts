// What config.check and config.sync have to say.
import { describeUpdate } from '../../base/git/update.js';
import { Secrets } from '../../base/secrets.js';
import { count } from '../../base/text.js';
import { errorJson, errorLines, reportError } from '../../view/errors.js';
import type { Output } from '../../view/output.js';
import { shortLocation, shortPath } from '../../view/paths.js';
import { bold, yellow } from '../../view/style.js';
import type { CheckReport } from './check.js';
import type { SyncResult } from './sync.js';

export function showCheck(
  out: Output,
  file: string | undefined,
  { sections, errors, warnings }: CheckReport,
): Promise<void> {
  const { display } = out;
  const json = {
    file: file ?? null,
    sections,
    errors: errors.map((error) => errorJson(error, new Secrets(), display)),
    warnings: warnings.map(({ message, at }) => ({ message: out.hintText(message), ...at })),
  };
  const totals = [
    count(sections, 'section'),
    errors.length > 0 ? count(errors.length, 'error') : 'no errors',
    ...(warnings.length > 0 ? [count(warnings.length, 'warning')] : []),
  ];
  return out.show(json, () => [
    ...errors.flatMap((error) => errorLines(out, error)),
    ...warnings.map(
      ({ message, at }) => `${yellow('warning:')} ${bold(shortLocation(at, display))}: ${out.hintText(message)}`,
    ),
    ...(file === undefined ? [] : [`${shortPath(file, display)}: ${totals.join(', ')}`]),
  ]);
}

export function reportSync(out: Output, { repo, commits, error }: SyncResult): void {
  out.status('');
  if (error) reportError(out, error);
  else if (!commits) out.note(`synced ${repo}`);
  else out.note(describeUpdate(repo, commits));
}
