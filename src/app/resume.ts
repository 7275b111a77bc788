import { failure, refusal, Reported, TicatError } from '../base/errors.js';
import { isFolder, listFolder } from '../base/files.js';
import { commandHint, type Hint } from '../base/hints.js';
import { withLock } from '../base/lock.js';
import { MASK } from '../base/secrets.js';
import { count } from '../base/text.js';
import type { OutputCall } from '../builtins/services.js';
import { hasSideEffects } from '../command/command.js';
import { Env } from '../env/env.js';
import { fetchForRetry, withSecrets } from '../features/secrets/retry.js';
import { flowHint } from '../flow/hints.js';
import { knownSteps } from '../plan/nodes.js';
import { everyStep } from '../plan/plan.js';
import { parentId } from '../plan/step-ids.js';
import { readInputs } from '../project/variables.js';
import { endSurvivors } from '../sessions/control.js';
import { JOURNAL } from '../sessions/records.js';
import { replayOf } from '../sessions/replay.js';
import { forgetKeys, type PastStep, type Session } from '../sessions/session.js';
import { damagedJournal, SessionStore } from '../sessions/store.js';
import { reportError } from '../view/errors.js';
import { sessionJson } from '../view/sessions.js';
import { showRun } from './dry-run.js';
import { prepareRun, type CheckedRun } from './prepare-run.js';
import { executeRun } from './run-flow.js';
import type { Workspace } from './workspace.js';

/** A log of a step that the journal does not have shows that the journal has lost its end. */
function requireWholeJournal({ id, folder, steps, damage }: Session): void {
  const known = new Set(steps.map((step) => `${step.id}.log`));
  const flows = steps.filter(({ isFlow }) => isFlow).map((step) => `${step.id}.`);
  // The steps of a flow that `%retry` has started over have logs, and no longer count.
  const isLost = (log: string): boolean => !known.has(log) && !flows.some((prefix) => log.startsWith(prefix));
  if (damage || listFolder(`${folder}/logs`).some(isLost))
    throw damagedJournal(id, damage ?? { file: `${folder}/${JOURNAL}` });
}

function anewHint({ beginning }: Session): Hint {
  return beginning.line.includes(MASK)
    ? 'to run it anew, type its line again'
    : flowHint('to run it anew', beginning.flow);
}

function requireUnfinished(session: Session): void {
  const { id, status, beginning } = session;
  if (status === 'running')
    throw refusal('conflict', `session ${id} is still running`, {
      hints: [commandHint('follow it', 'sessions.desc.monitor', id)],
    });
  if (status === 'done')
    throw refusal('conflict', `session ${id} has finished, so there is nothing to retry`, {
      hints: [anewHint(session), commandHint('for other failures', 'sessions.error')],
    });
  requireWholeJournal(session);
  if (!isFolder(beginning.workDir))
    throw refusal('not-found', 'the working folder of that run is gone', {
      at: { file: beginning.workDir },
      hints: ['put it back, or run the flow anew'],
    });
}

/** The env that the first attempt began with; the steps that are done add theirs as they are passed. */
function envOf({ beginning, secrets }: Session, { env: fresh }: Workspace): Env {
  const defaults = new Map(fresh.base.defaults).set('sys.paths.work-dir', beginning.workDir);
  const env = new Env({ saved: new Map(beginning.env.saved), config: new Map(beginning.env.config), defaults });
  for (const [key, value] of beginning.env.session) env.set(key, value);
  for (const secret of fresh.secrets.fetched) env.secrets.addFetched(secret);
  for (const secret of secrets.values) env.secrets.add(secret);
  for (const secret of secrets.weakValues) env.secrets.addWeak(secret);
  return env;
}

function prepareRetry(
  session: Session,
  workspace: Workspace,
  { env, stop }: OutputCall,
  onlyLooks = false,
): Promise<CheckedRun> {
  const overrides = [...env.sessionValues()];
  forgetKeys(session, overrides);
  const { flow, projectEnv } = session.beginning;
  const layers = projectEnv && { variable: new Map(projectEnv.variable), project: new Map(projectEnv.project) };
  const blocks = [...session.overrides, ...overrides].map(([key, value]) => ({ key, value }));
  return prepareRun(workspace, {
    onlyLooks,
    flow: { ...flow, env: [...flow.env, ...blocks] },
    env: envOf(session, workspace),
    stop,
    retry: { id: session.id, done: replayOf(session.steps), metNeeds: session.metNeeds, overrides, layers },
  });
}

/** What may have undone the work of these steps, which the retry passes. */
function doubtsAbout({ steps }: Session, worked: ReadonlySet<string>): string[] {
  const namesOf = (some: PastStep[]): string => [...new Set(some.map(({ path }) => path))].join(', ');
  const hooks = worked.size > 0 ? steps.filter(({ id }) => /^hook\d+\.\d+$/.test(id)) : [];
  const finished = new Set(steps.filter(({ end }) => end?.result === 'ok').map(({ id }) => id));
  const undone = steps.findIndex(({ id, isUndone }) => isUndone && !finished.has(parentId(id)));
  const later = undone < 0 ? [] : steps.slice(undone).filter(({ id }) => worked.has(id));
  return [
    ...(hooks.length > 0
      ? [`a hook has run since the steps that are done (${namesOf(hooks)}), and may have undone their work`]
      : []),
    ...(later.length > 0
      ? [`undoing ${steps[undone]!.path} may have undone steps that are not run again: ${namesOf(later)}`]
      : []),
  ];
}

function announceRetry(session: Session, { plan }: CheckedRun, verb: string, { out }: OutputCall): void {
  const done = knownSteps(everyStep(plan)).filter((step) => step.done?.state === 'whole');
  const { flow: line, domain } = sessionJson(session, out.display);
  const where = domain === null ? '' : ` in ${domain}`;
  out.note(`${verb} ${line}${where}${done.length > 0 ? `; ${count(done.length, 'step')} done already` : ''}`);

  const worked = new Set(done.filter(({ command }) => hasSideEffects(command)).map(({ id }) => id));
  for (const message of doubtsAbout(session, worked))
    reportError(out, failure('stale', message, { hints: [anewHint(session)] }), {
      secrets: session.secrets,
      isWarning: true,
    });
}

async function runRetry(found: Session, workspace: Workspace, call: OutputCall): Promise<void> {
  let running: Promise<TicatError | undefined> | undefined;
  const { env, setup, project, data } = workspace;
  const dotenv = project && found.beginning.projectEnv && (await readInputs(project)).dotenv;
  const place = { workDir: found.beginning.workDir, projectRoot: project?.root };
  const fetch = {
    ...place,
    terminal: setup.terminal,
    variables: () => ({ ...dotenv, ...process.env }),
    stop: call.stop,
  };
  const secrets = { env, given: [...call.env.sessionValues()], fetch };
  await fetchForRetry(found, secrets);
  // Held until the journal names this process, so that of two retries at once only one runs.
  await withLock(new SessionStore(data.sessions).retryLock, async () => {
    const session = withSecrets(found, secrets);
    requireUnfinished(session);
    const run = await prepareRetry(session, workspace, call);
    // A module must not run beside its own retry.
    await endSurvivors(session, ({ path }, pids) =>
      call.out.note(`ending what is left of ${path} from the killed run (pid ${pids.join(', ')})`),
    );
    if (session.status === 'killed') run.folder.rejoinAbandoned();
    await new Promise<void>((started, refused) => {
      running = executeRun(workspace, run, () => {
        announceRetry(session, run, 'retrying', call);
        started();
      });
      running.catch(refused);
    });
  });
  const error = await running;
  if (error) throw new Reported(error.exitCode, error.code);
}

/** Goes on with a session, or shows what that would run, in the session's own domain. `open` gives the workspace for that. */
export async function resumeSession(
  session: Session,
  call: OutputCall,
  mode: 'run' | 'show',
  open: (session: Session) => Promise<Workspace>,
): Promise<void> {
  requireUnfinished(session);
  const workspace = await open(session);
  try {
    if (workspace.fault) throw workspace.fault;
    if (mode === 'run') return await runRetry(session, workspace, call);
    const restored = withSecrets(session, { env: workspace.env, given: [...call.env.sessionValues()] });
    const run = await prepareRetry(restored, workspace, call, true);
    announceRetry(session, run, 'would retry', call);
    await showRun(workspace, run);
  } finally {
    workspace.catalog.close();
  }
}
