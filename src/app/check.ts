// From a flow to a plan that may run.
import { attempt, refusal, TicatError } from '../base/errors.js';
import { isFolder } from '../base/files.js';
import { parseBoolean } from '../base/text.js';
import { builtinOf, startsProcess, type Commands } from '../command/command.js';
import { workDirOf, type Env } from '../env/env.js';
import { plainStep, type Flow } from '../flow/step.js';
import { findArg } from '../meta/spec.js';
import { maskedFlow } from '../plan/masked.js';
import { knownSteps, stepsOf } from '../plan/nodes.js';
import { noTerminal, planError } from '../plan/plan-error.js';
import { everyStep, type Plan, type PlannedStep, type PlanNode } from '../plan/plan.js';
import { Planner, type PlanSettings } from '../plan/planner.js';
import { settleFlow } from '../plan/rest-args.js';
import type { Workspace } from './workspace.js';

/** `COMMAND --help` is `help COMMAND`, unless the command has such a switch of its own. */
export function withHelpFlag(typed: Flow, commands: Commands): Flow {
  const flow = settleFlow(typed, commands);
  const asking = flow.steps.find(({ path, args }) => {
    if (args.length === 1 && args[0]?.name === undefined && args[0]?.value === '-h' && !args[0].verbatim) return true;
    if (!args.some(({ name, flag }) => name === 'help' && flag)) return false;
    return findArg(commands.resolve(path).args, 'help')?.type !== 'switch';
  });
  return asking ? { env: flow.env, steps: [plainStep('help', [{ value: asking.path }])] } : flow;
}

/** With the hubs left out, only a few builtins still mean what they should. */
export function requireWorkingConfig(flow: Flow, { fault, commands }: Workspace): void {
  const runsAnyway = (path: string): boolean => {
    const command = attempt(() => commands.resolve(path));
    return !(command instanceof TicatError) && builtinOf(command)?.runsWithBrokenConfig === true;
  };
  if (fault && !flow.steps.every(({ path }) => runsAnyway(path))) throw fault;
}

export interface PlannedRun {
  planner: Planner;
  plan: Plan;
}

export function makePlan(flow: Flow, env: Env, { catalog }: Workspace, settings: PlanSettings): PlannedRun {
  // A late look at a hub may show that its index was behind, and with it what was planned so far.
  for (;;) {
    const { revision } = catalog;
    const planner = new Planner(settings);
    const plan = attempt(() => planner.plan(flow, env));
    if (catalog.revision !== revision) continue;
    if (plan instanceof TicatError) throw plan;
    return { planner, plan };
  }
}

/** A module runs beside its file, but a program that a builtin starts needs the working folder. */
function requireWorkDir(plan: Plan): void {
  const workDir = workDirOf(plan.env);
  if (isFolder(workDir) || !knownSteps(everyStep(plan)).some(({ command }) => builtinOf(command)?.spawn)) return;
  throw refusal(
    'not-found',
    workDir.includes('\ufffd') ? "the working folder's name is not UTF-8" : 'the working folder is gone',
    {
      at: { file: workDir },
      hints: ['change to another folder'],
    },
  );
}

async function checkOutputs(plan: Plan): Promise<void> {
  const steps = knownSteps(everyStep(plan)).filter(({ files }) => files?.outputs.length);
  if (steps.length === 0) return;
  const { refuseSharedPlaces, refuseWorkingFolder } = await import('../cache/declared-outputs.js');
  for (const { command, files } of steps) refuseWorkingFolder(command, files!);
  refuseSharedPlaces(steps);
}

/** `typed` is the flow of the command line, unless the plan is of a node that the run has reached. */
export async function requireRunnable(plan: Plan, { commands, rules, setup }: Workspace, typed?: Flow): Promise<void> {
  setup.guard?.checkPlan(plan, commands);
  const error = planError(plan, commands, typed && (() => maskedFlow(typed, plan, commands)));
  if (error) throw error;
  requireWorkDir(plan);
  await checkOutputs(plan);
  if (plan.needsTerminal !== undefined && !setup.terminal.canPrompt) throw noTerminal(plan.needsTerminal);
  for (const inspect of plan.inspections) await inspect(rules);
}

function wantsSession(node: PlanNode | undefined, outer: Env): boolean {
  if (!node || node.kind === 'deferred') return node !== undefined;
  if (node.kind !== 'action') {
    const env = outer.scoped('flow', ('scope' in node && node.scope?.blocks) || []);
    return node.children.some((child) => wantsSession(child, env));
  }
  const { command, blocks } = node.step;
  const env = outer.scoped('command', blocks);
  if (parseBoolean(env.get('sys.session.disable') ?? '') === true) return false;
  if (command.noSession)
    return builtinOf(command)?.expand !== undefined && (!node.subflow || wantsSession(node.subflow, env));
  return (
    command.action.kind !== 'none' || [node.needs, node.subflow, node.cleanup].some((inner) => wantsSession(inner, env))
  );
}

export function leavesSession({ root, hooks, env }: Plan): boolean {
  return [root, ...hooks.map((hook) => hook.root)].some((node) => wantsSession(node, env));
}

export function isHiddenInLast({ root }: Plan): boolean {
  const commands = stepsOf(root).map((node) => (node.kind === 'action' ? node.step.command : undefined));
  return (
    commands.some((command) => command?.hideInLast) &&
    commands.every((command) => command?.hideInLast === true || command?.quiet)
  );
}

export function countModules(plan: Plan): number {
  const isModule = ({ command, fansOut }: PlannedStep): boolean => !fansOut && startsProcess(command);
  return everyStep(plan).filter((node) => node.kind === 'deferred' || isModule(node.step)).length;
}
