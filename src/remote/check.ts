// What is found out about a plan's targets before its first step.
import { asTicatError, refusal, type Detail, type TicatError } from '../base/errors.js';
import type { Hint } from '../base/hints.js';
import { Semaphore } from '../base/semaphore.js';
import type { Stop } from '../base/stop.js';
import { count, shellQuote, someOf } from '../base/text.js';
import { builtinOf, fileOf, startsProcess } from '../command/command.js';
import type { Env } from '../env/env.js';
import { isPending } from '../flow/pending.js';
import { locate } from '../meta/spec.js';
import { everyStep, type Plan, type PlanAction } from '../plan/plan.js';
import { findProgram } from '../plan/runner.js';
import { isRemote, type Engine, type Target } from '../plan/targets.js';
import type { Connections } from './connections.js';
import { requireDone } from './faults.js';
import { namesFarFolder } from './request.js';
import { programOf, runnersOf } from './runners.js';

/** More than the handshakes, so that those never wait for a look at programs. */
const AT_ONCE = 32;

interface Need {
  /** Any one of them will do. */
  programs: string[];
  by: string;
}

interface Visit {
  target: Target;
  needs: Map<string, Need>;
}

type Finding = { target: Target; error: TicatError } | { target: Target; lacking: Need[] };

function requirePossible({ step: { command }, origin }: PlanAction, target: Target): void {
  const refuse = (message: string, hint: string): never => {
    throw refusal('bad-command', message, { at: command.at, hints: [hint] });
  };
  if (command.action.kind === 'rules')
    refuse(`${command.path} is a file of host rules, which ticat applies only here`, 'give that step %on=local');
  if (command.service)
    refuse(
      `${command.path} is a service, which cannot run on ${target.text}`,
      'let an ordinary step start it there in the background, and stop it with %defer',
    );
  if (namesFarFolder(command) && (command.inputs ?? command.outputs))
    throw refusal(
      'bad-command',
      `${command.path} has files, so on ${target.text} it cannot run in ${command.dir!.text}`,
      {
        at: locate(command, command.dir!.line),
        hints: [
          'take out its dir: it then starts in a scratch folder with its inputs, and its script can copy from there',
        ],
      },
    );
  const needsTerminal = (origin.interactive || command.interactive) && startsProcess(command);
  if (needsTerminal && (target.isOneOfSeveral || target.engine.kind !== 'ssh'))
    refuse(`${command.path} is interactive, so it takes one ssh target`, 'run it on one host at a time');
}

/** A step that is given its own PATH, or names a program by a relative path, is checked as it starts. */
function needsOf({ step: { command }, origin }: PlanAction, env: Env): Need[] {
  const exports = [...origin.exporters.map((flow) => flow.command), command].flatMap((each) => each.exports);
  if (exports.some(({ key }) => key === 'PATH')) return [];
  const runners = builtinOf(command)?.spawn ? ['bash'] : runnersOf(command.action, env).map(programOf);
  const hasFiles = fileOf(command) !== undefined || (command.inputs ?? command.outputs) !== undefined;
  const needs = [
    ...command.deps.map(({ program, why }) => ({
      programs: [program],
      by: why ? `${command.path}: ${why}` : command.path,
    })),
    { programs: runners, by: `${command.path}: to run its script` },
    { programs: hasFiles ? ['tar'] : [], by: `${command.path}: to send its files` },
  ];
  const isKnown = (program: string): boolean => !isPending(program) && !/^[^/]+\//.test(program);
  return needs.filter(({ programs }) => programs.length > 0 && programs.every(isKnown));
}

function visitsOf(plan: Plan): Visit[] {
  const visits = new Map<string, Visit>();
  for (const node of everyStep(plan)) {
    if (node.kind !== 'action') continue;
    const { target, done, blocks, isMet, fansOut } = node.step;
    const isFinished = done !== undefined && done.state !== 'begun';
    if (!isRemote(target) || fansOut || isMet || isFinished) continue;
    requirePossible(node, target);
    const visit = visits.get(target.text) ?? { target, needs: new Map<string, Need>() };
    visits.set(target.text, visit);
    for (const need of needsOf(node, plan.env.scoped('command', blocks)))
      if (!visit.needs.has(need.programs.join(' '))) visit.needs.set(need.programs.join(' '), need);
  }
  return [...visits.values()];
}

function programFor(engine: Engine): string {
  if (engine.kind === 'custom') return engine.words[0]!;
  return engine.kind === 'slurm' ? 'srun' : 'ssh';
}

function requireEngines(visits: Visit[], env: Env): void {
  for (const [program, { target }] of new Map(visits.map((visit) => [programFor(visit.target.engine), visit])))
    if (!isPending(program) && !findProgram(program, env))
      throw refusal('missing-program', `${program} is not on PATH, and is the way to ${target.text}`, {
        hints: ['install it'],
      });
}

function report(findings: Finding[]): TicatError {
  const details: Detail[] = [];
  // One hint of each kind will do for many hosts.
  const hints = new Map<string, Hint>();
  for (const finding of findings) {
    if ('error' in finding) {
      const { message, details: causes } = finding.error;
      details.push(message, ...causes.map((cause) => (typeof cause === 'string' ? `  ${cause}` : cause)));
      for (const hint of finding.error.hints) {
        const kind = typeof hint === 'string' ? hint : hint.label;
        if (!hints.has(kind)) hints.set(kind, hint);
      }
      continue;
    }
    for (const { programs, by } of finding.lacking)
      details.push(`${finding.target.text} lacks ${programs[0]}`, { label: 'needed by', text: by });
    hints.set('install', 'install what is lacking there, on the PATH that `ssh HOST sh` has');
  }
  const names = findings.map(({ target }) => target.text);
  if (findings.some(({ target }) => target.isOneOfSeveral))
    hints.set('go on', `to go on with the others, take ${someOf(names)} out of the list of targets`);
  const who = names.length > 2 ? `${count(names.length, 'target')} are` : `${someOf(names)} ${names[1] ? 'are' : 'is'}`;
  const code = findings.some((finding) => 'error' in finding) ? 'unreachable' : 'missing-program';
  return refusal(code, `${who} not ready for this run`, { details, hints: [...hints.values()] });
}

export class TargetCheck {
  private readonly visits = new Semaphore(AT_ONCE);
  /** Each target that has been reached, with the needs that it has met. */
  private readonly met = new Map<string, Set<string>>();

  constructor(private readonly connections: Connections) {}

  /** The connections stay open for the run. */
  async require(plan: Plan, stop: Stop): Promise<void> {
    const visits = visitsOf(plan);
    requireEngines(visits, plan.env);
    const bySsh = visits.filter(({ target }) => target.engine.kind === 'ssh');
    const findings = await Promise.all(bySsh.map((visit) => this.visits.run(() => this.look(visit, stop))));
    stop.throwIfRequested();
    const faults = findings.filter((finding) => 'error' in finding || finding.lacking.length > 0);
    if (faults.length > 0) throw report(faults);
  }

  private async look({ target, needs }: Visit, stop: Stop): Promise<Finding> {
    const met = this.met.get(target.text);
    const open = [...needs].filter(([key]) => !met?.has(key));
    if (met && open.length === 0) return { target, lacking: [] };
    const tests = open.map(([, { programs }], index) =>
      [...programs.map((program) => `_t_has ${shellQuote(program)}`), `_t_say lacks ${index}`].join(' || '),
    );
    const lacking = new Set<number>();
    try {
      await this.connections.withShell({ target, stop }, async (shell) => {
        const code = [...tests, '_t_finish 0'].join('\n');
        const answer = await shell.ask(
          code,
          { onFrame: ({ name, text }) => name === 'lacks' && lacking.add(+text) },
          stop,
        );
        requireDone(answer, target, 'it looked for programs');
      });
    } catch (error) {
      return { target, error: asTicatError(error) };
    }
    const found = open.filter((_, index) => !lacking.has(index)).map(([key]) => key);
    this.met.set(target.text, new Set([...(met ?? []), ...found]));
    return { target, lacking: open.filter((_, index) => lacking.has(index)).map(([, need]) => need) };
  }
}
