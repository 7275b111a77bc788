// What steps need from the env and the host, gathered as the planner walks.
import path from 'node:path';
import type { Location } from '../base/errors.js';
import { which } from '../base/which.js';
import type { Command } from '../command/command.js';
import { locate, requiresKey, writes } from '../meta/spec.js';
import { missingScript } from './diagnostics.js';
import type { Entered } from './enter.js';
import { isPending, pendingValue } from './pending.js';
import type { KeyRead, KeyWrite, MissingKey, NeededProgram } from './plan.js';
import { extensionOf, runnerOf } from './runner.js';

export class Needs {
  readonly missingKeys: MissingKey[] = [];
  readonly programs: NeededProgram[] = [];
  /** A step has been passed whose writes are not known, so a key that is not set may yet be. */
  undecided = false;
  private readonly seen = new Set<string>();
  private readonly onPath = new Map<string, boolean>();

  addMissing(missing: MissingKey): void {
    if (!this.undecided && this.isNew(`key ${missing.key} ${missing.reader.path}`)) this.missingKeys.push(missing);
  }

  checkReads(
    { keyUses, env, command }: Entered,
    chain: string[],
    backgroundWriter: (key: string) => string | undefined,
  ): KeyRead[] {
    return keyUses
      .filter(({ ops }) => ops.some((op) => op.endsWith('read')))
      .map((use) => {
        const { key } = use;
        const found = env.setting(key);
        if (found?.value || !requiresKey(use)) return { key, optional: !requiresKey(use), found };
        if (!isPending(key)) {
          this.addMissing({
            key,
            reader: command,
            chain,
            at: locate(command, use.line),
            isEmpty: found !== undefined,
            inTemplate: false,
            background: backgroundWriter(key),
          });
        }
        return { key, optional: false, undecided: this.undecided || isPending(key) };
      });
  }

  /** Gives each key that the step promises a placeholder, unless `keepValues` and it has a value already. */
  promiseWrites({ keyUses, env, command }: Entered, keepValues: boolean): KeyWrite[] {
    return keyUses.filter(writes).map(({ key, ops }) => {
      if (isPending(key)) this.undecided = true;
      else if (!keepValues || !env.get(key)) env.set(key, pendingValue(key), { writer: command.path, byModule: true });
      return { key, optional: !ops.includes('write') };
    });
  }

  checkPrograms({ command, env }: Entered): void {
    for (const { program, why, line } of command.deps)
      this.addProgram(program, why, command, locate(command, line), true);
    if (command.action.kind !== 'script') return;
    const script = command.action.file;
    if (!this.isNew(`script ${script} ${env.get(`sys.ext.exec.${extensionOf(script)}`)}`)) return;
    const missing = missingScript(command);
    if (missing) throw missing;
    const [runner] = runnerOf(script, env);
    if (runner !== undefined && !isPending(runner))
      this.addProgram(runner, `to run ${path.basename(script)}`, command, command.at, false);
  }

  private addProgram(
    program: string,
    why: string,
    command: Command,
    at: Location | undefined,
    isDeclared: boolean,
  ): void {
    const found = this.onPath.get(program) ?? which(program) !== undefined;
    this.onPath.set(program, found);
    if ((isDeclared || !found) && this.isNew(`program ${program} ${command.path}`))
      this.programs.push({ program, why, command: command.path, at, found });
  }

  private isNew(what: string): boolean {
    return this.seen.size < this.seen.add(what).size;
  }
}
