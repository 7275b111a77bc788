// `--detach`: one ticat checks the flow and asks its questions, and a second one runs it and says when its session has begun.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { errorMessage, failure, refusal, TicatError } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { MARK_VARIABLE } from '../base/process/family.js';
import { FORMER_MARK_VARIABLE } from '../features/secrets/outer-run.js';
import { builtinOf } from '../command/command.js';
import { knownSteps } from '../plan/nodes.js';
import { everyStep } from '../plan/plan.js';
import { isAnsweredByCaller } from '../project/caller.js';
import { startWords } from '../runtime/self.js';
import { reportError } from '../view/errors.js';
import type { ErrorJson } from '../view/json-shapes.js';
import { outputOf, type Terminal } from '../view/reporter.js';
import { requireRunnable } from './check.js';
import { Confirmations } from './confirm.js';
import type { CheckedRun } from './prepare-run.js';
import type { Setup, Workspace } from './workspace.js';

/** Set for the second ticat: the commands whose questions the first has had answered, as JSON. */
const DETACHED_VARIABLE = 'TICAT_DETACHED';

/** The one line that the second ticat prints. */
type Report = { id: string } | { error?: ErrorJson; exitCode: number };

function requireDetachable({ setup }: Workspace, { plan, hasSession, callerFolder }: CheckedRun): void {
  const refuse = (message: string, hint = 'leave --detach out'): never => {
    throw refusal('usage', message, { hints: [hint] });
  };
  if (setup.watch) refuse('--watch starts a session for each change, so it cannot be detached');
  if (callerFolder !== undefined)
    refuse(
      "a call in a module's session cannot be detached",
      'leave {session=...} out, to give it a session of its own',
    );
  const steps = knownSteps(everyStep(plan));
  if (plan.needsTerminal !== undefined) refuse(`${plan.needsTerminal} needs a terminal, and a detached run has none`);
  const interactive = steps.find(({ command }) => command.interactive);
  if (interactive) refuse(`${interactive.command.path} is interactive, and a detached run has no terminal`);
  // Of the builtins, only the retries have a dry run of their own.
  const isRetry = steps.some(({ command }) => command.path.startsWith('sessions.') && builtinOf(command)?.dryRun);
  if (!hasSession && !isRetry) refuse('this flow leaves no session, so nothing could follow it once it is detached');
}

function start(words: readonly string[], answered: string[], { executable, terminal }: Setup): Promise<Report> {
  const [program = '', ...lead] = startWords(executable);
  const child = spawn(program, [...lead, ...words], {
    cwd: terminal.screen.workDir,
    // Without the mark of a step that has made this call, it does not end with that step.
    env: {
      ...process.env,
      [MARK_VARIABLE]: undefined,
      [FORMER_MARK_VARIABLE]: process.env[MARK_VARIABLE],
      [DETACHED_VARIABLE]: JSON.stringify(answered),
    },
    stdio: ['ignore', 'pipe', 'ignore'],
    detached: true,
  });
  return new Promise<Report>((resolve, reject) => {
    const fail = (why: string): void => reject(failure('cannot-start', `the detached run did not start: ${why}`));
    let printed = '';
    child.stdout.setEncoding('utf8').on('data', (text: string) => {
      const line = /^\0(.*)\n/m.exec((printed += text))?.[1];
      if (line !== undefined) resolve(JSON.parse(line) as Report);
    });
    child.on('error', (error) => fail(errorMessage(error)));
    child.on('close', (code, signal) => fail(`${executable} ended with ${signal ?? `exit code ${code}`}`));
  }).finally(() => {
    child.stdout.destroy();
    child.unref();
  });
}

function errorOf({ error, exitCode }: { error?: ErrorJson; exitCode: number }): TicatError {
  if (!error) return failure('cannot-start', 'the detached run ended without a session');
  const at = error.file === null ? undefined : { file: error.file, line: error.line ?? undefined };
  return new TicatError(error.code, error.message, exitCode, { at, details: error.details, hints: error.hints });
}

/** Refuses what a run would refuse. `words` are the whole command line. */
export async function startDetached(workspace: Workspace, run: CheckedRun, words: readonly string[]): Promise<void> {
  const { setup, data } = workspace;
  const { plan, env, flow, stop } = run;
  const out = outputOf(setup.terminal, env);
  for (const problem of plan.warnings) reportError(out, problem, { secrets: env.secrets, isWarning: true });
  requireDetachable(workspace, run);
  await requireRunnable(plan, workspace, flow);
  await new Confirmations({ ...setup, yes: setup.yes || isAnsweredByCaller(data.root) }, stop).require(plan);
  const asking = knownSteps(everyStep(plan)).filter(({ question }) => question !== undefined);
  const report = await start(
    words,
    asking.map(({ command }) => command.path),
    setup,
  );
  if (!('id' in report)) throw errorOf(report);
  await out.show({ id: report.id }, () => [report.id]);
  if (out.display.terminal.stdout) out.tip(commandHint('to follow it', 'sessions.log', report.id, 'follow=true'));
}

export function isDetachedProcess(): boolean {
  return process.env[DETACHED_VARIABLE] !== undefined;
}

/** All that it has to say is in its session. */
function noTerminal({ screen }: Terminal): Terminal {
  return { screen, write: () => undefined, mergesOutput: true, ownsOutput: false, stdin: 'ignore', canPrompt: false };
}

/** For the second ticat. `run` runs the line with the setup that it is given. */
export async function runDetached<Outcome extends { error?: ErrorJson; exitCode: number }>(
  setup: Setup,
  run: (setup: Setup) => Promise<Outcome>,
): Promise<Outcome> {
  const answered = JSON.parse(process.env[DETACHED_VARIABLE] || '[]') as string[];
  delete process.env[DETACHED_VARIABLE];
  let hasReported = false;
  const report = (message: Report): void => {
    if (hasReported) return;
    hasReported = true;
    try {
      fs.writeFileSync(1, `\n\0${JSON.stringify(message)}\n`);
    } catch {
      // The first ticat was killed, which is no reason to stop.
    }
  };
  const confirm: Setup['confirm'] = ({ path, question }) => {
    if (!hasReported && answered.includes(path)) return Promise.resolve(true);
    throw refusal('no-terminal', `${path} asks "${question}", and a detached run has no terminal to answer in`, {
      hints: [commandHint('to answer yes, put this flag first', '--yes', '...')],
    });
  };
  const terminal = noTerminal(setup.terminal);
  const outcome = await run({ ...setup, detach: false, terminal, confirm, onSession: (id) => report({ id }) });
  report({ error: outcome.error, exitCode: outcome.exitCode });
  return outcome;
}
