// A process has one terminal, so this is kept for the process: a question and the live status must not share the screen.
let openQuestions = 0;
let makeRoom: (() => void) | undefined;

/** Wrap whatever asks a person something. */
export async function whileAsking<T>(ask: () => Promise<T>): Promise<T> {
  openQuestions++;
  makeRoom?.();
  try {
    return await ask();
  } finally {
    openQuestions--;
  }
}

export function isAsking(): boolean {
  return openQuestions > 0;
}

export function beforeAsking(listener: (() => void) | undefined): void {
  makeRoom = listener;
}
