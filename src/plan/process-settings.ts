// A command's `[export]` and `dir`. Their templates are filled in as a module starts, so its own flow may provide the keys.
import path from 'node:path';
import { failure } from '../base/errors.js';
import { resolveTyped } from '../base/files.js';
import type { KeyValues } from '../base/key-values.js';
import { fileOf, hasScript, type Command } from '../command/command.js';
import { workDirOf, type Env } from '../env/env.js';
import { pendingValue } from '../flow/pending.js';
import type { SourceLine } from '../meta/spec.js';
import { LineFiller, type BoundStep } from './bind.js';
import { awaitsWrite, withSecretPlaceholders } from './exported-secrets.js';
import { onExportedPath, type ProgramTest } from './runner.js';
import type { BindContext } from './template-values.js';

/**
 * A command's `inputs` and `outputs`: globs and folders, with `!` before one that is left out. Templates are filled in,
 * with a `\` before each character of a value that a glob would take for syntax.
 */
export interface StepFiles {
  /** The command's working folder, which they start from. */
  root: string;
  /** Absent if it declares none, and so has no fingerprint. */
  inputs?: string[];
  outputs: string[];
  /** Where the outputs are kept: `root`, or for one of several targets its folder in the session. */
  outputRoot: string;
}

export interface ProcessSettings {
  workDir: string;
  exports: KeyValues;
  /** Its own. For a module on another machine that has none, those of the nearest flow around it that runs there. */
  files?: StepFiles;
}

export type Exporter = Pick<BoundStep, 'id' | 'command' | 'bound'>;

function exportsOf(step: Exporter, env: Env, context: BindContext): KeyValues {
  if (step.command.exports.length === 0) return [];
  const filler = new LineFiller(
    { ...step, id: `${step.id} export` },
    withSecretPlaceholders(step.command.exports, env),
    context,
  );
  return step.command.exports.map(({ key, value, line }) => [key, filler.fill(value, line)]);
}

function defaultDir(command: Command): string {
  if (command.action.kind === 'script') return 'script';
  return command.project === undefined ? 'typed' : 'root';
}

function workDirFor(step: BoundStep, env: Env, context: BindContext): string {
  return hasScript(step.command) ? declaredDir(step, env, context) : workDirOf(env);
}

function declaredDir(step: BoundStep, env: Env, context: BindContext): string {
  const { command } = step;
  const { dir, root, at } = command;
  if (root === undefined || !at) return workDirOf(env);
  switch (dir?.text.toLowerCase() ?? defaultDir(command)) {
    case 'typed':
      return workDirOf(env);
    case 'root':
      return root;
    case 'script':
      return path.dirname(fileOf(command) ?? at.file);
    default:
      return resolveTyped(new LineFiller(step, env, context).fill(dir!.text.replaceAll('\\', '/'), dir!.line), root);
  }
}

export function filesOf(step: BoundStep, env: Env, context: BindContext): StepFiles | undefined {
  const { inputs, outputs } = step.command;
  if (!inputs && !outputs) return undefined;
  const filler = new LineFiller({ ...step, id: `${step.id} files` }, env, context);
  const literal = (value: string): string => value.replace(/[\\*?[\]{}()!+@|]/g, '\\$&');
  const fill = ({ text, line }: SourceLine): string => filler.fill(text, line, undefined, literal);
  const root = declaredDir(step, env, context);
  return { root, inputs: inputs?.map(fill), outputs: outputs?.map(fill) ?? [], outputRoot: root };
}

/** What a step's own lines say. `context` hears of each template that has no value. */
export function ownSettings(step: BoundStep, env: Env, context: BindContext): ProcessSettings {
  return {
    workDir: workDirFor(step, env, context),
    exports: exportsOf(step, env, context),
    files: filesOf(step, env, context),
  };
}

/** For the checks: what the `PATH` that is exported to a step has. */
export function exportedPrograms(
  step: BoundStep,
  exporters: readonly Exporter[],
  env: Env,
  state: Pick<BindContext, 'commands' | 'seed'>,
): ProgramTest | undefined {
  const context = lenientContext(state);
  const { command } = step;
  const exports = [...exporters, step].flatMap((each) => exportsOf(each, env, context));
  return onExportedPath(exports, () =>
    hasScript(command) ? workDirFor(step, env, context) : (command.root ?? workDirOf(env)),
  );
}

export function lenientContext({ commands, seed }: Pick<BindContext, 'commands' | 'seed'>): BindContext {
  return { commands, seed, warn: () => undefined, onMissing: pendingValue };
}

/** For a module that is about to start. `exporters` are the flows around it that export, outermost first. */
export function processSettings(
  step: BoundStep,
  exporters: readonly Exporter[],
  env: Env,
  state: Pick<BindContext, 'commands' | 'seed'>,
): ProcessSettings {
  const lenient = lenientContext(state);
  const own = ownSettings(step, env, {
    ...lenient,
    onMissing(key, command, at) {
      throw failure('missing-key', `${command.path} reads ${key}, and the steps before it did not write it`, { at });
    },
  });
  // A later step of the flow may be the one that writes what the flow exports.
  const inherited = exporters
    .flatMap((flow) => exportsOf(flow, env, lenient))
    .filter(([, value]) => !awaitsWrite(value));
  return { ...own, exports: [...inherited, ...own.exports] };
}
