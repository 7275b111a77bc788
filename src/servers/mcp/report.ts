// How a run or a session stands, as the agent is told it.
import type { RunResult } from '../../library/types.js';
import type { Session } from '../../sessions/session.js';
import { learnFromEnvFiles } from '../../sessions/env-files.js';
import type { Access } from './access.js';
import { errorAnswer, errorData, withoutBlanks, type Answer } from './answer.js';
import type { Run } from './runs.js';
import { Tail } from './tail.js';

export const USUAL_LINES = 100;

const NEXT_STEPS: Record<string, string | undefined> = {
  running: 'call status with this session and a wait, or stop',
  waiting: 'the person has not answered yet; call status with this session and a wait',
  failed: 'once the cause is fixed, retry goes on from the step that failed',
};

export function statusOf({ isOver, question, hasBegun, result }: Run): string {
  if (!isOver) return question === undefined ? 'running' : 'waiting';
  if (result?.exitCode === 0) return 'done';
  if (result?.error?.code === 'interrupted') return 'interrupted';
  return hasBegun ? 'failed' : 'refused';
}

/** The commands of the session's steps, by how each has ended. Those that went well are only counted. */
function stepsData({ steps, status }: Session): object {
  const withResult = (result: string | undefined): string[] =>
    steps.filter(({ isFlow, end }) => !isFlow && end?.result === result).map(({ path }) => path);
  return withoutBlanks({
    ok: withResult('ok').length,
    skipped: withResult('skipped'),
    tolerated: withResult('tolerated'),
    failed: withResult('failed'),
    [status === 'running' ? 'running' : 'unfinished']: withResult(undefined),
  });
}

function secretsOf(session: Session | undefined, access: Access): string[] {
  if (session) learnFromEnvFiles(session.folder, session.secrets);
  return [...access.secrets.allValues, ...(session?.secrets.allValues ?? [])];
}

function withOutput(data: object, { text, isCut }: ReturnType<Tail['read']>): Answer {
  return { data: { ...data, ...(isCut && { output: 'only its end is shown' }) }, output: text };
}

/** The error of a retry says only that it has failed, and its session says why. */
function errorOf({ error }: RunResult, session: Session | undefined): object | undefined {
  const isBare = error?.message === 'failed' && session?.error !== undefined;
  return error && errorData(isBare ? { ...error, message: session.secrets.maskMessage(session.error!) } : error);
}

/** A session of the person, or of an earlier server. It must be one that the agent could have started. */
export async function reportSession(id: string, lines: number, access: Access): Promise<Answer> {
  const session = await access.open().session(id, access.options);
  const { status, exitCode, error, ms } = session;
  const tail = new Tail();
  const { cwd, domain } = access.options;
  await access.open({ write: tail.write }).run(['sessions.log', session.id], { cwd, domain, quiet: true });
  const data = {
    session: session.id,
    status,
    exitCode,
    ms,
    error: error && { message: session.secrets.maskMessage(error) },
    steps: stepsData(session),
  };
  return withOutput(data, tail.read(secretsOf(session, access), lines, status === 'running'));
}

export async function reportRun(run: Run, lines: number, access: Access): Promise<Answer> {
  // Whether it is over must be settled before its session is read, which could else be behind.
  const { id, isOver, result, question, fault, endedAt = Infinity } = run;
  const status = statusOf(run);
  if (fault) return errorAnswer(fault);
  if (status === 'refused') return { data: { status, error: errorData(result!.error!) }, isError: true };

  const session = await access
    .open()
    .session(id, { ...access.options, allow: undefined })
    .catch(() => undefined);
  const isRetriedSince = isOver && (session?.status === 'running' || session?.steps.some(({ at }) => at > endedAt));
  if (isRetriedSince) return reportSession(id, lines, access);
  const data = {
    session: id,
    status,
    exitCode: result?.exitCode,
    ms: session?.ms,
    question,
    error: result && errorOf(result, session),
    steps: session && stepsData(session),
    next: session || !isOver ? NEXT_STEPS[status] : undefined,
  };
  const secrets = [...secretsOf(session, access), ...[...run.secrets].flatMap(({ allValues }) => allValues)];
  return { ...withOutput(data, run.tail.read(secrets, lines, !isOver)), isError: isOver && status !== 'done' };
}
