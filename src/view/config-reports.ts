// What config.check and config.sync have to say.
import { Secrets } from '../base/secrets.js';
import { count } from '../base/text.js';
import type { CheckReport } from '../config/check.js';
import type { SyncResult } from '../config/sync.js';
import { errorJson, errorLines, reportError } from './errors.js';
import { Masks } from './masks.js';
import type { Output } from './output.js';
import { shortLocation, shortPath } from './paths.js';
import { bold, yellow } from './style.js';

export function showCheck(
  out: Output,
  file: string | undefined,
  { sections, errors, warnings }: CheckReport,
): Promise<void> {
  const { display } = out;
  const masks = new Masks(new Secrets(), display);
  const json = {
    file: file ?? null,
    sections,
    errors: errors.map((error) => errorJson(error, masks)),
    warnings: warnings.map(({ message, at }) => ({ message, ...at })),
  };
  const totals = [
    count(sections, 'section'),
    errors.length > 0 ? count(errors.length, 'error') : 'no errors',
    ...(warnings.length > 0 ? [count(warnings.length, 'warning')] : []),
  ];
  return out.show(json, () => [
    ...errors.flatMap((error) => errorLines(out, error)),
    ...warnings.map(
      ({ message, at }) => `${yellow('warning:')} ${bold(shortLocation(at, display))}: ${out.withProgramName(message)}`,
    ),
    ...(file === undefined ? [] : [`${shortPath(file, display)}: ${totals.join(', ')}`]),
  ]);
}

export function reportSync(out: Output, { repo, commits, error }: SyncResult): void {
  out.status('');
  if (error) reportError(out, error);
  else if (!commits) out.note(`synced ${repo}`);
  else
    out.note(
      commits.from === commits.to ? `${repo} is up to date` : `updated ${repo}: ${commits.from} -> ${commits.to}`,
    );
}
