import path from 'node:path';
import { refusal, TicatError } from '../base/errors.js';
import type { Command } from '../command/command.js';
import { Env } from '../env/env.js';
import { isPending, pendingValue } from '../flow/pending.js';
import { locate, reads, requiresKey, writes } from '../meta/spec.js';
import { UnawaitedSteps } from './background.js';
import type { BoundStep } from './bind.js';
import { missingScript, windowsLineEnds } from './diagnostics.js';
import { knownSteps, stepsBelow } from './nodes.js';
import type { KeyRead, KeyWrite, MissingKey, NeededProgram, PlanNode } from './plan.js';
import { findProgram, inlineRunner, runnerKeyOf, runnerOf, type ProgramTest, type Runner } from './runner.js';

/** What steps need from the env and the host, gathered as the planner walks. */
export class Requirements {
  readonly missingKeys: MissingKey[] = [];
  readonly programs: NeededProgram[] = [];
  /** A step has been passed whose writes are not known, so a key that is not set may yet be. */
  undecided = false;
  private readonly seen = new Set<string>();
  private readonly onPath = new Map<string, boolean>();
  private readonly promisedReads = new Set<string>();

  /** `earlier` is the node that is being planned again. A read that had a provider then is checked by its step itself. */
  constructor(earlier?: PlanNode) {
    for (const step of knownSteps(stepsBelow(earlier)))
      for (const { key, found } of step.reads) if (found) this.promisedReads.add(`${step.id} ${key}`);
  }

  addMissing(missing: MissingKey): void {
    if (!this.undecided && this.isNew(`key ${missing.key} ${missing.reader.path}`)) this.missingKeys.push(missing);
  }

  checkReads({ id, keyUses, command }: BoundStep, env: Env, chain: string[], background: UnawaitedSteps): KeyRead[] {
    return keyUses.filter(reads).map((use) => {
      const { key } = use;
      const found = env.sourceOf(key);
      if (found?.value || !requiresKey(use)) return { key, optional: !requiresKey(use), found };
      const undecided = this.undecided || isPending(key) || this.promisedReads.has(`${id} ${key}`);
      if (!undecided) {
        const at = locate(command, use.line);
        const isEmpty = found !== undefined;
        this.addMissing({
          key,
          reader: command,
          chain,
          at,
          isEmpty,
          inTemplate: false,
          background: background.writerOf(key),
        });
      }
      return { key, optional: false, undecided };
    });
  }

  /** Gives each key that the step promises a placeholder. A flow's promise leaves the value that its steps have given. */
  promiseWrites({ keyUses, command }: BoundStep, env: Env): KeyWrite[] {
    const keepsValues = command.action.kind === 'none';
    return keyUses.filter(writes).map(({ key, ops }) => {
      if (isPending(key)) this.undecided = true;
      else if (!keepsValues || !env.get(key)) env.set(key, pendingValue(key), { writer: command.path, byModule: true });
      return { key, optional: !ops.includes('write') };
    });
  }

  checkPrograms(
    command: Command,
    env: Env,
    exported: ProgramTest | undefined,
    warn: (problem: TicatError) => void,
  ): void {
    const isFound: ProgramTest = exported ?? ((program) => this.isOnPath(program, env));
    for (const { program, why, line } of command.deps) {
      const need = { program, why, command: command.path, at: locate(command, line) };
      this.addProgram({ ...need, found: isFound(program) });
    }
    const { action } = command;
    if (action.kind === 'inline')
      return this.checkRunner(inlineRunner(action.code.text, env, isFound), 'its code', command, isFound);
    if (action.kind !== 'script' && action.kind !== 'plain') return;
    if (!this.isNew(`script ${action.file} ${env.get(runnerKeyOf(action.file))}`)) return;
    const missing = missingScript(command);
    if (missing) throw missing;
    const lineEnds = windowsLineEnds(command);
    if (lineEnds) warn(lineEnds);
    const runner = runnerOf(action.file, env, isFound);
    this.checkRunner(runner, path.basename(action.file), command, isFound);
    if (runner.inPlaceOf === undefined) return;
    const message = `${runner.inPlaceOf} is not there, so ${runner.words[0]} runs this script`;
    const hints = ['install it, or correct the #! line'];
    warn(refusal('missing-program', message, { at: { file: action.file, line: 1 }, hints }));
  }

  /** For a step on another machine, where its programs are looked for later. */
  checkScript(command: Command): void {
    const missing = missingScript(command);
    if (missing) throw missing;
  }

  private checkRunner({ words: [program] }: Runner, script: string, command: Command, isFound: ProgramTest): void {
    if (program === undefined || isPending(program) || isFound(program)) return;
    this.addProgram({ program, why: `to run ${script}`, command: command.path, at: command.at, found: false });
  }

  private addProgram(need: NeededProgram): void {
    if (this.isNew(`program ${need.program} ${need.command}`)) this.programs.push(need);
  }

  private isOnPath(program: string, env: Env): boolean {
    const found = this.onPath.get(program) ?? findProgram(program, env) !== undefined;
    this.onPath.set(program, found);
    return found;
  }

  private isNew(what: string): boolean {
    return this.seen.size < this.seen.add(what).size;
  }
}
