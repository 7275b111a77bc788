// What an `outputs` line must not name, and what it promises.
import path from 'node:path';
import { failure, refusal, type Location, type TicatError } from '../base/errors.js';
import type { Command } from '../command/command.js';
import type { Env } from '../env/env.js';
import { isPending } from '../flow/pending.js';
import { locate } from '../meta/spec.js';
import { overlapOf, patternSetOf } from '../plan/graph/file-overlap.js';
import type { PlannedStep } from '../plan/plan.js';
import type { StepFiles } from '../plan/process-settings.js';
import { isRemote } from '../plan/targets.js';
import { isApart, outputsKeyOf, TargetOutputs } from '../sessions/target-outputs.js';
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

/** In `on/LABEL/`, paths start from each step's own working folder, so the files of two folders can meet there. */
function sharedPlace(command: Command, files: StepFiles, other: StepFiles, label: string): TicatError | undefined {
  if (files.root === other.root) return undefined;
  const [own, theirs] = [patternSetOf(files.outputs, '/on/LABEL'), patternSetOf(other.outputs, '/on/LABEL')];
  const shared = own.named.find((a) => theirs.named.some((b) => overlapOf(a, own, b, theirs) === 'certain'));
  if (!shared) return undefined;
  return refusal(
    'conflict',
    `${command.path} shares on/${label}/${shared.text} with a step that works in ${other.root}`,
    {
      at: placeOf(command, files, shared.text),
      hints: ['give their outputs different names; or give both one dir, and name the outputs from there'],
    },
  );
}

/** Before the run, as far as their folders and outputs are known. */
export function refuseSharedPlaces(steps: readonly PlannedStep[]): void {
  const byLabel = new Map<string, Map<string, StepFiles>>();
  for (const { command, files, target } of steps) {
    if (!files || !isRemote(target) || !target.isOneOfSeveral) continue;
    const earlier = byLabel.get(target.label) ?? new Map<string, StepFiles>();
    if (earlier.has(outputsKeyOf(files)) || [files.root, ...files.outputs].some(isPending)) continue;
    for (const other of earlier.values()) {
      const error = sharedPlace(command, files, other, target.label);
      if (error) throw error;
    }
    byLabel.set(target.label, earlier.set(outputsKeyOf(files), files));
  }
}

/** The same for a step that the run has reached. */
export function requireOwnPlace({ command, target }: PlannedStep, files: StepFiles, env: Env): void {
  if (!target || !isApart(files)) return;
  for (const other of new TargetOutputs(env).madeFor(target).filter(isApart)) {
    const error = sharedPlace(command, files, other, target.label);
    if (error) throw failure(error.code, error.message, error);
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
