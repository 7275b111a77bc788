// What an `outputs` line must not name, and what it promises.
import path from 'node:path';
import { failure, refusal, type Location } from '../base/errors.js';
import type { Command } from '../command/command.js';
import { locate } from '../meta/spec.js';
import type { StepFiles } from '../plan/process-settings.js';
import { FileSet } from './file-set.js';

function placeOf(command: Command, { outputs }: StepFiles, pattern: string): Location | undefined {
  return locate(command, command.outputs?.[outputs.indexOf(pattern)]?.line);
}

/** A restore removes what the step did not make, and there that would be everything. */
export function refuseWorkingFolder(command: Command, files: StepFiles): void {
  const { outputRoot, outputs } = files;
  const anyFile = `${outputRoot}/\x01\x01\x01`;
  const pattern = outputs.find((each) => new FileSet(outputRoot, [each]).has(anyFile));
  if (pattern === undefined) return;
  throw refusal('unsafe', `the output "${pattern}" of ${command.path} holds the working folder itself`, {
    at: placeOf(command, files, pattern),
    hints: ['name the files or the folder that it makes'],
  });
}

/** The first pattern that matches none of these names. */
export function missingOutput({ outputs, outputRoot }: StepFiles, names: readonly string[]): string | undefined {
  return outputs.find((pattern) => {
    if (pattern.startsWith('!') || pattern === '') return false;
    const set = new FileSet(outputRoot, [pattern]);
    return !names.some((name) => set.has(path.resolve(outputRoot, name)));
  });
}

export function requireOutputs(command: Command, files: StepFiles, names: readonly string[]): void {
  const pattern = missingOutput(files, names);
  if (pattern === undefined) return;
  throw failure('missing-output', `${command.path} did not make its output ${pattern}`, {
    at: placeOf(command, files, pattern),
    hints: [`fix its script, or its outputs line, whose paths start from ${files.root}`],
  });
}
