import { refusal, type TicatError } from '../base/errors.js';
import type { DoneStep } from './plan.js';

function changedFlow(reason: string): TicatError {
  return refusal('flow-changed', `the flow has changed since it ran: ${reason}`, {
    hints: ['undo that edit, or leave out any key that you gave the retry; or run the flow anew'],
  });
}

export function stepChanged(done: DoneStep, commandPath: string): TicatError {
  return changedFlow(`"${done.shown}" has finished, and in its place is now a different call of ${commandPath}`);
}

export function stepRemoved(done: DoneStep): TicatError {
  return changedFlow(`"${done.shown}" has finished, and is no longer in it`);
}

export function stepAdded(commandPath: string, finishedFlow: string): TicatError {
  return changedFlow(`${commandPath} was added to ${finishedFlow}, which has finished`);
}
