// The tools that start, follow and stop runs.
import { z } from 'zod';
import { refusal } from '../../base/errors.js';
import { newSessionId } from '../../sessions/store.js';
import { pageOf, type Answer } from './answer.js';
import { reportRun, reportSession, statusOf, USUAL_LINES } from './report.js';
import { within, type Start } from './runs.js';
import { defineTool, OFFSET, STEPS, type ToolCall } from './tool.js';

/** Clients give up on a call after 60 s, and some after 30. */
const LONGEST_WAIT_S = 25;
const POLL_MS = 250;

const SESSION = z.string().min(1).describe('Its id, as run gave it');

function waitInput(usual: number): z.ZodDefault<z.ZodNumber> {
  return z.number().min(0).default(usual).describe(`Seconds to wait for its end; ${LONGEST_WAIT_S} at most`);
}

export const waitMs = (seconds: number): number => Math.min(seconds, LONGEST_WAIT_S) * 1000;

async function startAndWait(id: string, start: Start, wait: number, call: ToolCall): Promise<Answer> {
  const { access, runs, signal } = call;
  signal.throwIfAborted();
  const run = runs.start(id, start);
  // Nobody would learn the id of a run whose call is cancelled.
  const stop = (): void => run.stop();
  signal.addEventListener('abort', stop);
  await within(waitMs(wait), run.ended);
  signal.removeEventListener('abort', stop);
  if (statusOf(run) === 'refused') runs.forget(run);
  return reportRun(run, USUAL_LINES, access);
}

const run = defineTool({
  name: 'run',
  description:
    'Check steps, and run them. Gives the status and the end of the output. If the run takes longer than the wait, ' +
    'it goes on, and you get its session to ask status about. A command that needs a yes asks the person.',
  input: {
    steps: STEPS,
    wait: waitInput(LONGEST_WAIT_S),
    force: z.boolean().optional().describe('Also run steps that are up to date'),
    keepGoing: z.boolean().optional().describe('After a failure, still run the needs that do not depend on it'),
  },
  isReadOnly: false,
  call({ steps, wait, ...chosen }, call) {
    return startAndWait(newSessionId(), (ticat, options) => ticat.run(steps, { ...options, ...chosen }), wait, call);
  },
});

const retry = defineTool({
  name: 'retry',
  description: 'Go on with a session that failed or was stopped. The steps that had finished do not run again.',
  input: { session: SESSION, wait: waitInput(LONGEST_WAIT_S) },
  isReadOnly: false,
  async call({ session, wait }, call) {
    const id = await fullId(session, call);
    return startAndWait(id, (ticat, options) => ticat.retry(id, options), wait, call);
  },
});

/** As on the command line, a part of an id will do. */
async function fullId(typed: string, { access, runs }: ToolCall): Promise<string> {
  if (runs.get(typed)) return typed;
  return (await access.open().session(typed, { ...access.options, allow: undefined })).id;
}

async function waitForOthers(id: string, ms: number, { access, signal }: ToolCall): Promise<void> {
  const isRunning = async (): Promise<boolean> =>
    (await access.open().session(id, access.options)).status === 'running';
  const deadline = Date.now() + ms;
  while (Date.now() < deadline && !signal.aborted && (await isRunning()))
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}

const status = defineTool({
  name: 'status',
  description:
    'How a session stands, with the end of its output. With no session, list the runs that you have started.',
  input: {
    session: SESSION.optional(),
    wait: waitInput(0),
    lines: z.int().min(1).default(USUAL_LINES).describe('How many of the last lines of output to give'),
    offset: OFFSET,
  },
  isReadOnly: true,
  async call({ session, wait, lines, offset }, call) {
    const { access, runs } = call;
    if (session === undefined) {
      const rows = runs.all.reverse().map((each) => ({ session: each.id, status: statusOf(each) }));
      const { items, ...page } = pageOf(rows, offset, access.secrets);
      return { data: { runs: items, ...page } };
    }
    const id = await fullId(session, call);
    const own = runs.get(id);
    await (own ? within(waitMs(wait), own.ended) : waitForOthers(id, waitMs(wait), call));
    // The question has been answered, whatever the answer is.
    return { ...(await (own ? reportRun(own, lines, access) : reportSession(id, lines, access))), isError: false };
  },
});

const stop = defineTool({
  name: 'stop',
  description: 'Stop a run that you have started, as SIGTERM would. Its hooks and clean-ups still run.',
  input: {
    session: SESSION,
    kill: z.boolean().optional().describe('Kill a step or hook that has not ended after 3 s'),
  },
  isReadOnly: false,
  async call({ session, kill }, call) {
    const id = await fullId(session, call);
    const own = call.runs.get(id);
    if (!own)
      throw refusal('unsafe', `session ${id} is not one that this server is running`, {
        hints: ['status with no session lists those'],
      });
    own.stop();
    await within(waitMs(LONGEST_WAIT_S), kill ? own.end() : own.ended);
    return { ...(await reportRun(own, USUAL_LINES, call.access)), isError: false };
  },
});

export const RUN_TOOLS = [run, status, retry, stop];
