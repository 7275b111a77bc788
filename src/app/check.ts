// From a flow to a plan that may run.
import { attempt, TicatError } from '../base/errors.js';
import { parseBoolean } from '../base/text.js';
import { builtinOf, fileOf, type Commands } from '../command/command.js';
import type { Env } from '../env/env.js';
import { plainStep, type Flow } from '../flow/step.js';
import { findArg } from '../meta/spec.js';
import { maskedLine, maskedStep } from '../plan/describe.js';
import { noTerminal, planError } from '../plan/plan-error.js';
import { everyNode, type Plan, type Replay } from '../plan/plan.js';
import { planFlow } from '../plan/planner.js';
import type { Workspace } from './workspace.js';

/** `COMMAND --help` is `help COMMAND`, unless the command has such a switch of its own. */
export function withHelpFlag(flow: Flow, commands: Commands): Flow {
  const asking = flow.steps.find(({ path, args }) => {
    if (args.length === 1 && args[0]?.name === undefined && args[0]?.value === '-h') return true;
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

export function makePlan(flow: Flow, env: Env, { catalog, commands }: Workspace, seed: string, replay?: Replay): Plan {
  // A late look at a hub may show that its index was behind, and with it what was planned so far.
  for (;;) {
    const { revision } = catalog;
    const plan = attempt(() => planFlow(flow, env, { commands, seed, replay }));
    if (catalog.revision !== revision) continue;
    if (plan instanceof TicatError) throw plan;
    return plan;
  }
}

/** The flow as it was typed, with its secrets masked. */
export function typedLine(flow: Flow, plan: Plan, env: Env, commands: Commands): string {
  return maskedLine(
    flow,
    plan.nodes.map(({ entered, step }) => (entered ? maskedStep(entered, commands) : { ...step, args: [], env: [] })),
    env,
    commands,
  );
}

export async function requireRunnable(
  flow: Flow,
  plan: Plan,
  env: Env,
  { commands, rules, setup }: Workspace,
): Promise<void> {
  const error = planError(plan, commands, () => typedLine(flow, plan, env, commands));
  if (error) throw error;
  if (plan.needsTerminal !== undefined && !setup.terminal.canPrompt) throw noTerminal(plan.needsTerminal);
  for (const inspect of plan.inspections) await inspect(rules);
}

export function leavesSession(plan: Plan, env: Env): boolean {
  const isOff = (from: Env): boolean => parseBoolean(from.get('sys.session.disable') ?? '') === true;
  const wants = ({ command, children, entered }: Plan['nodes'][number]): boolean => {
    if (!command) return true;
    if (isOff(entered?.env ?? env) || (command.noSession && !builtinOf(command)?.expand)) return false;
    return (
      fileOf(command) !== undefined || (builtinOf(command) !== undefined && !command.noSession) || children.some(wants)
    );
  };
  return [...plan.nodes, ...plan.hooks.flatMap(({ nodes }) => nodes)].some(wants);
}

export function isHiddenInLast(plan: Plan): boolean {
  return (
    plan.nodes.some(({ command }) => command?.hideInLast) &&
    plan.nodes.every(({ command }) => command?.hideInLast === true || command?.quiet)
  );
}

export function countModules(plan: Plan): number {
  return everyNode(plan).filter(({ command }) => !command || fileOf(command) !== undefined || builtinOf(command)?.spawn)
    .length;
}
