import { formatDuration, requireDuration } from '../base/duration.js';
import { refusal } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { count } from '../base/text.js';
import { watchSession } from '../sessions/control.js';
import { Retention } from '../sessions/retention.js';
import { readSession, type Session } from '../sessions/session.js';
import { SessionStore } from '../sessions/store.js';
import { Masks } from '../view/masks.js';
import {
  inFlowOrder,
  pastStepJson,
  pastStepLines,
  sessionFootLines,
  sessionHeadLines,
  sessionJson,
  sessionListLines,
} from '../view/sessions.js';
import type { BuiltinCall, Declaration } from './declare.js';
import { stopAndReport, waitAndReport } from './session-end.js';
import { printLogs } from './session-log.js';

interface Kind {
  /** As in "no ... session". */
  adjective: string;
  has: (session: Session) => boolean;
}

const isUnfinished = ({ status }: Session): boolean => status !== 'done' && status !== 'running';
const ANY: Kind = { adjective: 'earlier', has: () => true };
const LAST: Kind = { adjective: 'earlier', has: ({ beginning }) => !beginning.hidden };
const FAILED: Kind = { adjective: 'failed', has: isUnfinished };
const DONE: Kind = { adjective: 'finished', has: ({ status }) => status === 'done' };
const RUNNING: Kind = { adjective: 'running', has: ({ status }) => status === 'running' };
const WATCHED: Kind = { adjective: 'running', has: (session) => RUNNING.has(session) && LAST.has(session) };
// A failure that a retry has fixed still counts, so that typing the retry twice never reaches back to an older one.
const EVER_FAILED: Kind = { adjective: 'failed', has: (session) => isUnfinished(session) || session.attempts > 1 };

/** Of every project, not only this one. */
const ALL = 'all = false';
const ID = 'id|session-id';
const LIST_ARGS = ['words...', 'count|n = 20', ALL];

function describe(session: Session, { out }: BuiltinCall): Promise<void> {
  const json = sessionJson(session, out.display);
  const steps = inFlowOrder(session.steps).map((step) => pastStepJson(step, new Masks(session.secrets, out.display)));
  return out.show({ ...json, steps }, () => [
    ...sessionHeadLines(json, out.display),
    ...steps.flatMap((step) => pastStepLines(step, session.status, out.width)),
    ...sessionFootLines(json, out.display.programName),
  ]);
}

/** Prints each step as it begins and as it ends, until the session does. */
async function monitor(first: Session, call: BuiltinCall): Promise<void> {
  const { out, stop } = call;
  const print = (lines: string[]): Promise<void> | undefined =>
    out.display.json ? undefined : out.show(null, () => lines);
  const printed = new Set<string>();
  await print(sessionHeadLines(sessionJson(first, out.display), out.display));
  let session = first;
  for await (session of watchSession(first, stop)) {
    const news = session.steps.filter(
      ({ id, at, end }) => printed.size < printed.add(`${id} ${at} ${end?.result}`).size,
    );
    await print(
      news.flatMap((step) =>
        pastStepLines(pastStepJson(step, new Masks(session.secrets, out.display)), session.status, out.width),
      ),
    );
  }
  if (out.display.json) return describe(session, call);
  await print(sessionFootLines(sessionJson(session, out.display), out.display.programName));
}

const storeOf = ({ data }: BuiltinCall): SessionStore => new SessionStore(data.sessions);

function* sessionsOf({ has }: Kind, call: BuiltinCall, onDamaged = warnOfDamage(call)): Generator<Session> {
  const isInScope = ({ beginning }: Session): boolean =>
    call.args.flag('all') || beginning.project === call.project?.root;
  for (const session of storeOf(call).newestFirst(onDamaged))
    if (session.id !== call.env.get('sys.session.id') && isInScope(session) && has(session)) yield session;
}

function scopeWords({ args, project }: BuiltinCall): string {
  return project && !args.flag('all') ? ' in this project' : '';
}

function warnOfDamage({ out }: BuiltinCall): (id: string) => void {
  return (id) =>
    out.warn(out.hintText(commandHint(`the journal of ${id} is damaged; to remove it`, 'sessions.rm', id)));
}

/** A damaged session may be the one that is meant, so the search does not go past it. */
function latest(kind: Kind, call: BuiltinCall): Session {
  for (const session of sessionsOf(kind, call, (id) => void storeOf(call).find(id))) return session;
  throw refusal('not-found', `there is no ${kind.adjective} session${scopeWords(call)}`, {
    hints: [commandHint('list them all', 'sessions', 'all=true')],
  });
}

function retry(sessionOf: (call: BuiltinCall) => Session): Pick<Declaration, 'run' | 'dryRun'> {
  return {
    run: (call) => call.resume(sessionOf(call), call, 'run'),
    dryRun: (call) => call.resume(sessionOf(call), call, 'show'),
  };
}

function named(call: BuiltinCall, otherwise = LAST): Session {
  const id = call.args.text('id');
  if (id !== '') return storeOf(call).find(id);
  if (!call.args.given('id')) return latest(otherwise, call);
  // Most likely `"$id"` after a start that has failed, and the latest session is then another run's.
  throw refusal('bad-value', 'the id of the session is empty', { hints: ['for the latest session, leave the id out'] });
}

function list(kind: Kind, fixedCount?: number): Declaration['run'] {
  return (call) => {
    const { args, out } = call;
    const most = fixedCount ?? (args.number('count') || Infinity);
    const words = args.text('words').toLowerCase().split(/\s+/);
    const found = [];
    for (const session of sessionsOf(kind, call)) {
      const json = sessionJson(session, out.display);
      if (
        words.every((word) =>
          `${json.id} ${json.flow} ${json.domain ?? ''} ${args.flag('all') ? (json.project ?? '') : ''}`
            .toLowerCase()
            .includes(word),
        )
      )
        found.push(json);
      if (found.length > most) break;
    }
    if (found.length === 0) out.note(`no ${kind.adjective} sessions${scopeWords(call)}`);
    if (found.length > most && fixedCount === undefined) out.tip(`these are the latest ${most}; for all, add count=0`);
    const shown = found.slice(0, most);
    return out.show(shown, () => sessionListLines(shown.toReversed(), out.display, args.flag('all')));
  };
}

function branch(name: string, kind: Kind): Declaration[] {
  return [
    name === 'last'
      ? { path: 'sessions.last', help: 'the latest session', args: [ALL], run: list(kind, 1) }
      : { path: `sessions.${name}`, help: `the ${kind.adjective} sessions`, args: LIST_ARGS, run: list(kind) },
    {
      path: `sessions.${name}.desc`,
      help: `the steps of the latest${name === 'last' ? '' : ` ${kind.adjective}`} session`,
      args: [ALL],
      run: (call) => describe(latest(kind, call), call),
    },
  ];
}

function remove(call: BuiltinCall): void {
  const id = storeOf(call).findId(call.args.text('id'));
  const status = readSession(storeOf(call).folderOf(id))?.status;
  if (status === 'running')
    throw refusal('conflict', `session ${id} is running`, {
      hints: [commandHint('wait for it to end, or stop it', 'sessions.stop', id)],
    });
  storeOf(call).remove([id]);
  call.out.note(`removed session ${id}`);
}

function removeAll(call: BuiltinCall): void {
  const ids: string[] = [];
  for (const { id, status } of sessionsOf(ANY, call, (damaged) => ids.push(damaged)))
    if (status !== 'running') ids.push(id);
  storeOf(call).remove(ids);
  call.out.note(`removed ${count(ids.length, 'session')}${scopeWords(call)}`);
}

function keep({ args, out, data }: BuiltinCall): void {
  const retention = new Retention(data.sessions);
  if (!args.given('duration')) return out.value(formatDuration(retention.keepMs));
  const removed = retention.keep(requireDuration(args.text('duration'), 'sessions.keep'));
  out.note(`sessions are kept for ${formatDuration(retention.keepMs)}; removed ${count(removed, 'older one')}`);
}

export const sessionCommands: Declaration[] = [
  { path: 'sessions|session|s', help: 'past and running flows', args: LIST_ARGS, run: list(ANY) },
  { path: 'sessions.ls|list', help: 'the same list', args: LIST_ARGS, run: list(ANY) },
  ...branch('last', LAST),
  ...branch('error', FAILED),
  ...branch('done', DONE),
  ...branch('running', RUNNING),
  {
    path: 'sessions.desc',
    help: "a session's steps, with their times and what they wrote",
    args: [ID, ALL],
    run: (call) => describe(named(call), call),
  },
  {
    path: 'sessions.desc.monitor',
    help: 'follow a running session until it ends',
    args: [ID, ALL],
    run: (call) => monitor(named(call, RUNNING), call),
  },
  {
    path: 'sessions.running.desc.monitor',
    help: 'follow the latest running session until it ends',
    args: [ALL],
    run: (call) => monitor(latest(WATCHED, call), call),
  },
  {
    path: 'sessions.timeline',
    help: "a session's steps as bars, with its critical path",
    args: [ID, ALL],
    run: async (call) => (await import('../view/timeline/timeline.js')).showTimeline(named(call), call.out),
  },
  {
    path: 'sessions.log',
    help: 'what the modules of a session printed; with follow=true, also what they print until it ends',
    args: [ID, 'step', ALL, 'follow = false'],
    run: (call) => printLogs(named(call), call),
  },
  {
    path: 'sessions.wait',
    help: 'wait for a session to end, and exit with its code',
    args: [ID, ALL],
    run: (call) => waitAndReport(named(call), call),
  },
  {
    path: 'sessions.stop',
    help: 'end a running session as SIGTERM would, and wait for that; with kill=true, kill what is left after 3 s',
    args: ['id|session-id!', 'kill = false'],
    run: (call) => stopAndReport(named(call), call),
  },
  {
    path: 'sessions.retry',
    help: 'go on with a session from the step where it stopped',
    args: ['id|session-id!'],
    ...retry(named),
  },
  {
    path: 'sessions.last.retry',
    help: 'retry the latest session',
    args: [ALL],
    ...retry((call) => latest(LAST, call)),
  },
  {
    path: 'sessions.error.retry',
    help: 'retry the latest session that failed',
    args: [ALL],
    ...retry((call) => latest(EVER_FAILED, call)),
  },
  {
    path: 'sessions.rm|remove',
    help: 'remove a session with its logs',
    args: ['id|session-id!'],
    run: remove,
  },
  {
    path: 'sessions.rm.all',
    help: 'remove every session that is not running',
    args: [ALL],
    run: removeAll,
  },
  {
    path: 'sessions.keep',
    help: 'set how long sessions are kept, such as 30d; with no time, print it',
    args: ['duration|dur|d'],
    run: keep,
  },
];
