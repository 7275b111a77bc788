import { count } from '../../base/text.js';
import type { Display } from '../../view/display.js';
import { shortLocation } from '../../view/paths.js';
import { bold, dim, green, red, yellow } from '../../view/style.js';
import type { Finding } from './finding.js';
import type { WrappedTask } from './new-project.js';

/** `file:line: severity: message`, which editors and CI logs can link to. */
export function findingLines(findings: Finding[], display: Display): string[] {
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  return [
    ...findings.flatMap((finding) => [
      `${bold(shortLocation({ file: finding.file, line: finding.line }, display))}: ${(finding.severity === 'error' ? red : yellow)(`${finding.severity}:`)} ${finding.message}`,
      `  ${dim('fix:')} ${finding.fix}`,
    ]),
    findings.length === 0
      ? green('nothing to fix')
      : `${count(errors, 'error')}, ${count(findings.length - errors, 'warning')}`,
  ];
}

export function newProjectLines(file: string, tasks: WrappedTask[]): string[] {
  const sources = [...new Set(tasks.map(({ source }) => source))];
  const counts = sources.map(
    (name) => `${count(tasks.filter(({ source }) => source === name).length, 'command')} from ${name}`,
  );
  return [
    `wrote ${file}: ${counts.join(', ') || 'a sample command, as no script, target or recipe was found'}`,
    ...tasks
      .filter(({ isRenamed }) => isRenamed)
      .map(({ name, source, path }) => `  "${name}" of ${source} is ${path}, as its own name is not free`),
  ];
}
