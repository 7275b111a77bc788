// One command line, from its words to its exit code.
import { asTicatError, refusal, type TicatError } from '../base/errors.js';
import { adoptContents } from '../base/files.js';
import { Secrets } from '../base/secrets.js';
import type { Stop } from '../base/stop.js';
import type { Env } from '../env/env.js';
import { YES_KEY } from '../env/keys.js';
import { plainStep, type Flow } from '../flow/step.js';
import { explainLateCommand } from '../hub/late-commands.js';
import { applyProject } from '../project/variables.js';
import { abandonedNotes } from '../sessions/exposure.js';
import { displayOf } from '../view/display.js';
import { errorJson, reportError } from '../view/errors.js';
import type { ErrorJson } from '../view/json-shapes.js';
import { outputOf } from '../view/reporter.js';
import { countModules, requireWorkingConfig, withHelpFlag } from './check.js';
import { Caller } from './nested.js';
import { openWorkspace } from './open-workspace.js';
import { otherProjectHint } from './project.js';
import { prepareRun, type CheckedRun, type RunRequest } from './prepare-run.js';
import { executeRun } from './run-flow.js';
import { tipAfterIdleRun } from './tips.js';
import type { Reentry, Setup, Workspace } from './workspace.js';

/** What `--watch` adds to each of its runs, and hears of them. */
export interface RunWatcher extends Pick<RunRequest, 'kept' | 'listener'> {
  opened: (workspace: Workspace) => void;
  planned: (run: CheckedRun) => Promise<void>;
}

export interface Invocation {
  setup: Setup;
  /** May throw; its errors are reported like any other. */
  parse: () => Flow;
  /** The whole command line, if it came as words. `--detach` runs it again. */
  words?: readonly string[];
  dryRun: boolean;
  stop: Stop;
  /** Called when the checks are passed and steps are about to run. */
  onStart?: () => void;
  watcher?: RunWatcher;
}

export interface Outcome {
  exitCode: number;
  error?: ErrorJson;
  /** Absent if the data folder could not be opened. */
  env?: Env;
  home?: string;
  ranModule: boolean;
}

const REENTRY: Reentry = {
  async resume({ setup }, session, call, mode) {
    const { resumeSession } = await import('./resume.js');
    await resumeSession(
      session,
      call,
      mode,
      ({ beginning: { configFile = setup.configFile, domain, project, hubFolders } }) =>
        open(
          inDomainOf(`session ${session.id}`, domain, { ...setup, configFile, project: project ?? false, hubFolders }),
        ),
    );
  },
  async interact(workspace, call) {
    const { interact } = await import('./interact.js');
    await interact(workspace, call);
  },
  runFlow: async (...request) => (await import('./inner-run.js')).runInner(...request),
};

export function open(setup: Setup): Promise<Workspace> {
  return openWorkspace(setup, REENTRY);
}

/** A retry and a nested call stay in their session's domain. To ask for another is a mistake that could cost dearly. */
function inDomainOf(session: string, domain: string | undefined, setup: Setup): Setup {
  if (!setup.isDomainNamed || setup.domain === domain) return { ...setup, domain };
  throw refusal(
    'conflict',
    `${session} is in ${domain === undefined ? 'no domain' : `the domain ${domain}`}, not in ${setup.domain}`,
    { hints: ['leave --domain out to stay in it'] },
  );
}

function setupFor(caller: Caller | undefined, setup: Setup): Setup {
  if (!caller) return setup;
  const { values } = caller;
  const home = values.get('sys.paths.data') ?? setup.home;
  return inDomainOf('the calling session', values.get('sys.domain'), {
    ...setup,
    home,
    configFile: values.get('sys.paths.config'),
    yes: setup.yes || values.has(YES_KEY),
  });
}

/** Removes the secrets that a killed run, or an older release, has left in sessions. */
async function cleanUpSecrets({ data, setup, env }: Workspace): Promise<void> {
  const notes = abandonedNotes(data.sessions);
  if (notes.length === 0) return;
  for (const { message, at } of await (await import('../sessions/scrub.js')).cleanUpAfter(data.sessions, notes))
    outputOf(setup.terminal, env).warn(`a secret may be left here: ${message}`, at);
}

/** Returns the error of a run that started, which has been reported. Throws any other. */
async function runIn(
  workspace: Workspace,
  typed: Flow,
  caller: Caller | undefined,
  { dryRun, stop, onStart, words = [], watcher }: Invocation,
): Promise<{ error?: TicatError; ranModule: boolean }> {
  const { catalog, commands, setup } = workspace;
  const isEmpty = typed.steps.length + typed.env.length === 0 && !caller;
  const flow = isEmpty ? { env: [], steps: [plainStep('help')] } : withHelpFlag(typed, commands);
  requireWorkingConfig(flow, workspace);
  const { project, opened } = workspace;
  // Else the project's values would count as the caller's own, and so as something to save.
  if (caller && project && opened.caller?.isCalled) await applyProject(project, workspace.env);
  const env = caller?.lendEnv(workspace.env) ?? workspace.env;
  const run = await prepareRun(workspace, {
    flow,
    env,
    stop,
    callerFolder: caller?.folder,
    onlyLooks: dryRun,
    kept: watcher?.kept,
    listener: watcher?.listener,
  });
  await watcher?.planned(run);
  if (dryRun) {
    await (await import('./dry-run.js')).showRun(workspace, run);
    return { ranModule: false };
  }
  if (setup.detach) {
    await (await import('./detach.js')).startDetached(workspace, run, words);
    return { ranModule: false };
  }
  const error = await executeRun(workspace, run, onStart);
  caller?.takeBack(workspace.env);
  const tip = error || caller || setup.extra ? undefined : tipAfterIdleRun(run.plan, env, catalog);
  if (tip !== undefined) outputOf(setup.terminal, env).tip(tip);
  return { error, ranModule: countModules(run.plan) > 0 };
}

/** Never throws, and never ends the process. */
export async function invoke(invocation: Invocation): Promise<Outcome> {
  const detaching = invocation.setup.detach ? await import('./detach.js') : undefined;
  if (detaching?.isDetachedProcess())
    return detaching.runDetached(invocation.setup, (setup) => invoke({ ...invocation, setup }));
  const { terminal } = invocation.setup;
  let workspace: Workspace | undefined;
  let error: TicatError | undefined;
  let ranModule = false;
  try {
    const { caller, flow } = Caller.of(invocation.parse(), terminal.screen.workDir);
    const onlyPeeks = flow.steps.length === 1 && flow.steps[0]?.path === 'completion';
    workspace = await open({ ...setupFor(caller, invocation.setup), onlyPeeks });
    invocation.watcher?.opened(workspace);
    const { commands, opened, env } = workspace;
    if (opened.warning && !onlyPeeks) reportError(outputOf(terminal, env), opened.warning, { isWarning: true });
    if (!onlyPeeks) await cleanUpSecrets(workspace);
    ({ error, ranModule } = await runIn(workspace, flow, caller, invocation).catch((thrown: unknown) => {
      throw explainLateCommand(thrown, flow, commands);
    }));
  } catch (thrown) {
    error = asTicatError(thrown);
    const hint = workspace && error.code === 'unknown-command' ? otherProjectHint(workspace) : undefined;
    if (hint !== undefined) error.hints.unshift(hint);
    reportError(outputOf(terminal, workspace?.env), error, { secrets: workspace?.env.secrets });
  } finally {
    workspace?.catalog.close();
    if (workspace && !workspace.setup.onlyPeeks) adoptContents(workspace.data.root);
  }
  const env = workspace?.env;
  return {
    exitCode: error?.exitCode ?? 0,
    error: error && errorJson(error, env?.secrets ?? new Secrets(), displayOf(terminal.screen, env)),
    env,
    home: workspace?.setup.onlyPeeks ? undefined : workspace?.data.root,
    ranModule,
  };
}
