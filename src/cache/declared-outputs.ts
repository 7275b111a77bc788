// What an `outputs` line must not name, and what it promises.
import path from 'node:path';
import { failure, refusal, type Location } from '../base/errors.js';
import type { Command } from '../command/command.js';
import { isPending } from '../flow/pending.js';
import { locate } from '../meta/spec.js';
import { overlapOf, patternSetOf, type PatternSet } from '../plan/graph/file-overlap.js';
import type { PlannedStep } from '../plan/plan.js';
import type { StepFiles } from '../plan/process-settings.js';
import { isRemote } from '../plan/targets.js';
import { outputsKeyOf } from '../sessions/target-outputs.js';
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

/** Outputs that come back to `on/LABEL/`, with the labels of their targets. */
interface OutputsApart {
  command: Command;
  files: StepFiles;
  patterns: PatternSet;
  labels: Set<string>;
}

function outputsApart(steps: readonly PlannedStep[]): OutputsApart[] {
  const found = new Map<string, OutputsApart>();
  for (const { command, files, target } of steps) {
    if (!files || !isRemote(target) || !target.isOneOfSeveral) continue;
    if ([files.root, ...files.outputs].some(isPending)) continue;
    const key = outputsKeyOf(files);
    if (!found.has(key))
      found.set(key, { command, files, patterns: patternSetOf(files.outputs, '/on/LABEL'), labels: new Set() });
    found.get(key)!.labels.add(target.label);
  }
  return [...found.values()];
}

/** In `on/LABEL/`, paths start from each step's own working folder, so files of two folders can meet there. */
export function refuseSharedPlace(steps: readonly PlannedStep[]): void {
  const all = outputsApart(steps);
  for (const [index, later] of all.entries()) {
    for (const earlier of all.slice(0, index).filter(({ files }) => files.root !== later.files.root)) {
      const label = [...later.labels].find((each) => earlier.labels.has(each));
      const shared = later.patterns.named.find((own) =>
        earlier.patterns.named.some((other) => overlapOf(own, later.patterns, other, earlier.patterns) === 'certain'),
      );
      if (label === undefined || !shared) continue;
      const names = `${earlier.command.path} and ${later.command.path}`;
      throw refusal('conflict', `${names} work in different folders, but share on/${label}/${shared.text}`, {
        at: placeOf(later.command, later.files, shared.text),
        hints: ['give their outputs different names; or give both one dir, and name the outputs from there'],
      });
    }
  }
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
