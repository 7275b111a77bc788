import path from 'node:path';
import { attempt, failure, Reported, TicatError } from '../../base/errors.js';
import { readTextIfAny, resolveTyped } from '../../base/files.js';
import { count } from '../../base/text.js';
import { which } from '../../base/which.js';
import type { BuiltinCall, Declaration } from '../../builtins/declare.js';
import { planBefore } from '../../builtins/desc.js';
import type { Args, Inputs } from '../../command/builtin.js';
import { fileOf, type Command } from '../../command/command.js';
import { Env } from '../../env/env.js';
import { stepHint } from '../../flow/hints.js';
import { isPending, showPending } from '../../flow/pending.js';
import { META_FILE_LIMIT, parseCommandFile } from '../../meta/meta-file.js';
import type { ArgSpec } from '../../meta/spec.js';
import { missingPrograms } from '../../plan/plan-error.js';
import { checkTemplateValue, randomNumber, templateValue } from '../../plan/template-values.js';
import { Masks } from '../../view/masks.js';
import type { RuleOutcome } from './report.js';
import type { RulesFile } from './rules-file.js';
import type { Templates } from './syntax/templates.js';
import type { WalkOptions } from './walk.js';

type Mode = 'stat' | 'diff' | 'update';

/** With no `args`, the command's args have their defaults. */
function templatesOf(specs: ArgSpec[], args: Args | undefined, env: Env): Templates {
  const bound = specs.map((spec) => ({
    spec,
    value: args?.text(spec.name) ?? spec.default,
    given: args?.given(spec.name) ?? false,
  }));
  let randoms = 0;
  return (key) => {
    if (key === 'RANDOM') return randomNumber(env.get('sys.session.id') ?? '', `rules ${randoms++}`);
    const value = templateValue(key, env, bound);
    return value && checkTemplateValue(key, value, { path: 'these rules', args: specs });
  };
}

/** The file that the `file` arg means. If it is a hub's command, it has templates, and its args their defaults. */
async function locate(call: BuiltinCall): Promise<[file: string, templates: Templates | undefined]> {
  const { locateRulesFile } = await import('./rules-file.js');
  const typed = call.args.text('file');
  const file = locateRulesFile(
    typed === '' ? undefined : resolveTyped(typed, call.workDir),
    call.workDir,
    call.data.root,
  );
  const meta = readTextIfAny(`${file}.ticat`, META_FILE_LIMIT);
  return [
    file,
    meta === undefined
      ? undefined
      : templatesOf(parseCommandFile(meta, 'rules.ticat')[0]!.spec.args, undefined, call.env),
  ];
}

function walkOptions({ stop, write, out, data }: BuiltinCall): Omit<WalkOptions, 'update'> {
  return {
    stateFolder: path.join(data.root, 'host'),
    stop,
    write: (stream, bytes) => write(out.display.json ? 'stderr' : stream, bytes),
  };
}

/** Walks the rules and prints the report. Returns the rules that are not in order. */
async function report(rules: RulesFile, mode: Mode, call: BuiltinCall): Promise<RuleOutcome[]> {
  const [{ walkRules }, { HostReport }] = await Promise.all([import('./walk.js'), import('./view.js')]);
  const masks = new Masks(call.env.secrets, call.out.display);
  const view = new HostReport(call.out, rules, (text) => masks.value('', text), mode === 'diff');
  const showAtOnce = async (outcome: RuleOutcome): Promise<void> => {
    await view.add(outcome);
    await view.flush();
  };
  const { amiss } = await walkRules(rules, {
    ...walkOptions(call),
    update: mode === 'update',
    withDiffs: mode === 'diff',
    onOutcome: mode === 'update' || call.out.display.terminal.stdout ? showAtOnce : (outcome) => view.add(outcome),
  });
  await view.finish(amiss.length === 0);
  return amiss;
}

async function update(rules: RulesFile, call: BuiltinCall): Promise<void> {
  const [first, ...others] = await report(rules, 'update', call);
  const [{ pruneSavedCopies }, { backupsFolder }] = await Promise.all([
    import('../../base/prune.js'),
    import('./disk/backups.js'),
  ]);
  pruneSavedCopies(backupsFolder(walkOptions(call).stateFolder), (message) => call.out.warn(message));
  if (first)
    throw failure(
      'rule-unmet',
      `${others.length > 0 ? `this rule and ${count(others.length, 'other')} are` : 'this rule is'} not met`,
      { at: first.at },
    );
}

async function runFile(mode: Mode, call: BuiltinCall): Promise<void> {
  const { readRulesFile } = await import('./rules-file.js');
  const [file, templates] = await locate(call);
  const rules = readRulesFile(file, templates);
  if (mode === 'update') return update(rules, call);
  const amiss = await report(rules, mode, call);
  if (!templates && amiss.some(({ state }) => state !== 'blocked')) {
    call.out.tip(stepHint('to apply', 'host.update', ...(call.args.given('file') ? [call.args.text('file')] : [])));
  }
  if (amiss.length > 0) throw new Reported(1);
}

async function add(call: BuiltinCall): Promise<void> {
  const [{ addToRepository }, { showAddition }] = await Promise.all([import('./add.js'), import('./view.js')]);
  const [file, templates] = await locate(call);
  await showAddition(
    call.out,
    await addToRepository(resolveTyped(call.args.text('path'), call.workDir), file, templates, walkOptions(call)),
    file,
  );
}

async function installDeps(call: BuiltinCall): Promise<void> {
  const missing = missingPrograms(await planBefore(call));
  if (missing.length === 0) return call.out.show({ ok: true, rules: [] }, () => ['the flow lacks no program']);
  const { rulesToInstall } = await import('./deps.js');
  await update(rulesToInstall(missing, call.workDir), call);
  for (const { program, at } of missing) {
    if (!which(program)) call.out.warn(`${program} is still not on PATH; install the package that has it`, at);
  }
}

const onFile = (mode: Mode, help: string): Declaration => ({
  path: `host.${mode}`,
  help,
  args: ['file'],
  work: mode === 'update',
  run: (call) => runFile(mode, call),
});

export const hostCommands: Declaration[] = [
  { path: 'host', help: 'say what a machine must have, see the drift, and fix it' },
  onFile('stat', 'compare this machine with a rules file; change nothing'),
  onFile('diff', 'host.stat, with the diffs of the files'),
  onFile('update', 'apply a rules file to this machine'),
  {
    path: 'host.add',
    help: 'copy a file into the repository, and append its rule',
    args: ['path!', 'file'],
    work: true,
    run: add,
  },
  {
    path: 'host.deps',
    help: 'install the OS commands that the steps before it lack',
    tail: 'required',
    run: installDeps,
  },
];

/** Runs a hub's `x.uc`. */
export async function runRulesScript(command: Command, call: BuiltinCall): Promise<void> {
  const { readRulesFile } = await import('./rules-file.js');
  await update(readRulesFile(fileOf(command)!, templatesOf(command.args, call.args, call.env)), call);
}

/** Refuses a bad `x.uc` before its flow starts. With a value that no module has written yet, that must wait. */
export async function inspectRulesScript(command: Command, { args, env }: Inputs): Promise<void> {
  const { readRulesFile } = await import('./rules-file.js');
  const templates = templatesOf(command.args, args, env);
  let isLate = false;
  const error = attempt(() =>
    readRulesFile(fileOf(command)!, (key) => {
      const value = templates(key);
      isLate ||= value !== undefined && isPending(value);
      return value && showPending(value);
    }),
  );
  if (error instanceof TicatError && !isLate) throw error;
}
