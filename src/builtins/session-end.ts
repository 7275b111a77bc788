// `sessions.wait` and `sessions.stop`.
import { Reported } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { endSurvivors, exitCodeOf, requestKill, stopSession, waitForSession } from '../sessions/control.js';
import type { PastStep, Session } from '../sessions/session.js';
import { sessionJson } from '../view/sessions.js';
import type { BuiltinCall } from './declare.js';
import { footOf } from './session-log.js';

const namesOf = (steps: readonly PastStep[]): string => [...new Set(steps.map(({ path }) => path))].join(', ');

function reportEnd(session: Session, call: BuiltinCall): Promise<void> {
  call.out.note(...footOf(session, call));
  return call.out.show(sessionJson(session, call.out.display), () => []);
}

export async function waitAndReport(first: Session, call: BuiltinCall): Promise<void> {
  const session = await waitForSession(first, call.stop);
  await reportEnd(session, call);
  if (exitCodeOf(session) !== 0) throw new Reported(exitCodeOf(session), 'step-failed');
}

export async function stopAndReport(first: Session, call: BuiltinCall): Promise<void> {
  const { args, out, stop } = call;
  const { id, status, owner } = first;
  if (status === 'running') out.note(`stopping session ${id} (pid ${owner.pid})`);
  let awaited: string | undefined;
  const onSlow = (session: Session): void => {
    const names = namesOf(session.steps.filter(({ end, isFlow }) => !end && !isFlow)) || 'its ticat';
    if (args.flag('kill')) {
      out.note(`killing ${names}`);
      requestKill(session);
    } else if (names !== awaited) {
      out.note(`waiting for ${names}; ${out.hintText(commandHint('to kill it', 'sessions.stop', id, 'kill=true'))}`);
    }
    awaited = names;
  };
  const session = await stopSession(first, onSlow, stop);
  const survivors: PastStep[] = [];
  if (session.status === 'killed') await endSurvivors(session, (step) => survivors.push(step));
  if (survivors.length > 0) out.note(`ended ${namesOf(survivors)}, which had outlived the ticat of session ${id}`);
  else if (status !== 'running') out.note(`session ${id} has ended already`);
  await reportEnd(session, call);
}
