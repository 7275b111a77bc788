import { refusal, Reported } from '../base/errors.js';
import { isFolder } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { withLock } from '../base/lock.js';
import { endProcesses, GRACE_MS, processesOf } from '../base/process/family.js';
import { MASK } from '../base/secrets.js';
import { count } from '../base/text.js';
import type { OutputCall } from '../builtins/services.js';
import { Env } from '../env/env.js';
import { flowHint } from '../flow/hints.js';
import { processMark } from '../sessions/records.js';
import { replayOf } from '../sessions/replay.js';
import { forgetKeys, readSession, type Session } from '../sessions/session.js';
import { SessionStore } from '../sessions/store.js';
import { sessionJson } from '../view/sessions.js';
import { executeRun, prepareRun } from './run-flow.js';
import type { Workspace } from './workspace.js';

function requireUnfinished({ id, status, beginning }: Session): void {
  if (status === 'running')
    throw refusal('conflict', `session ${id} is still running`, {
      hints: [commandHint('follow it', 'sessions.desc.monitor', id)],
    });
  if (status === 'done')
    throw refusal('conflict', `session ${id} has finished, so there is nothing to retry`, {
      hints: [
        beginning.line.includes(MASK)
          ? 'to run it anew, type its line again'
          : flowHint('to run it anew', beginning.flow),
        commandHint('for other failures', 'sessions.error'),
      ],
    });
  if (!isFolder(beginning.workDir))
    throw refusal('not-found', 'the working folder of that run is gone', {
      at: { file: beginning.workDir },
      hints: ['put it back, or run the flow anew'],
    });
}

/** After `kill -9`, the module may have outlived ticat. It must not run beside its own retry. */
async function endSurvivors({ id, steps }: Session, { out }: OutputCall): Promise<void> {
  for (const step of steps.filter(({ end }) => !end)) {
    const survivors = processesOf(processMark(id, step.id), { nested: true });
    if (survivors.length === 0) continue;
    out.note(`ending what is left of ${step.path} from the killed run (pid ${survivors.join(', ')})`);
    await endProcesses(processMark(id, step.id), { ask: true, patienceMs: GRACE_MS });
  }
}

/** The env that the first attempt began with; the steps that are done add theirs as they are passed. */
function envOf({ beginning, secrets }: Session, { env: fresh }: Workspace): Env {
  const defaults = new Map(fresh.base.defaults).set('sys.paths.work-dir', beginning.workDir);
  const env = new Env({ saved: new Map(beginning.env.saved), config: new Map(beginning.env.config), defaults });
  for (const [key, value] of beginning.env.session) env.set(key, value);
  for (const secret of secrets.values) env.secrets.add(secret);
  return env;
}

/** Goes on with a session, in its own domain. `open` gives the workspace for that. */
export async function resumeSession(
  found: Session,
  call: OutputCall,
  open: (session: Session) => Promise<Workspace>,
): Promise<void> {
  requireUnfinished(found);
  const workspace = await open(found);
  try {
    if (workspace.fault) throw workspace.fault;
    let running: ReturnType<typeof executeRun> | undefined;
    // Held until the journal names this process, so that of two retries at once only one runs.
    await withLock(`${workspace.data.sessions}/.retry.lock`, async () => {
      const session = readSession(found.folder) ?? found;
      requireUnfinished(session);
      const overrides = [...call.env.sessionValues()];
      forgetKeys(session.steps, overrides);
      const replay = replayOf(session.steps);
      const { flow } = session.beginning;
      const blocks = [...session.overrides, ...overrides].map(([key, value]) => ({ key, value }));
      const run = prepareRun(workspace, {
        flow: { ...flow, env: [...flow.env, ...blocks] },
        env: envOf(session, workspace),
        stop: call.stop,
        retry: { id: session.id, replay, overrides },
      });
      await endSurvivors(session, call);
      await new Promise<void>((started, refused) => {
        running = executeRun(workspace, run, () => {
          new SessionStore(workspace.data.sessions).noteRetry(session.id);
          const done = [...replay.values()].filter(({ state }) => state === 'whole').length;
          const { flow: line, domain } = sessionJson(session, call.out.display);
          call.out.note(
            `retrying ${line}${domain === null ? '' : ` in ${domain}`}${done > 0 ? `; ${count(done, 'step')} done already` : ''}`,
          );
          started();
        });
        running.catch(refused);
      });
    });
    const error = await running;
    if (error) throw new Reported(error.exitCode);
  } finally {
    workspace.catalog.close();
  }
}
