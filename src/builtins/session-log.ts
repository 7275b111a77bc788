// `sessions.log`.
import fs from 'node:fs';
import { Secrets } from '../base/secrets.js';
import { patternsOf } from '../base/stream-mask.js';
import { isCalledFrom, watchSession } from '../sessions/control.js';
import { learnFromEnvFiles } from '../sessions/env-files.js';
import { LogReader, NO_MASKS, type LogMasks } from '../sessions/log-reader.js';
import { logFileOf } from '../sessions/records.js';
import type { PastStep, Session } from '../sessions/session.js';
import { sessionFootLines, sessionJson } from '../view/sessions.js';
import { dim } from '../view/style.js';
import type { BuiltinCall } from './declare.js';

/** Short logs go out in one write, so that a reader such as `grep -q` does not leave between two of them. */
const PIPE_BYTES = 64 * 1024;

function chosenSteps({ steps }: Session, { args }: BuiltinCall): PastStep[] {
  return steps.filter(({ path }) => path.includes(args.text('step')));
}

function logsOf(session: Session, call: BuiltinCall): { id: string; path: string; file: string }[] {
  return chosenSteps(session, call)
    .map(({ id, path }) => ({ id, path, file: logFileOf(session.folder, id) }))
    .filter(({ file }) => fs.existsSync(file));
}

/** Prints what the logs of one session have gained, each time that it is asked to. */
class LogPrinter {
  /** A session that is done has dropped its own, and a log that is open may still hold them. */
  private readonly secrets = new Secrets();
  private readonly readers = new Map<string, LogReader>();
  /** The tries whose logs have been printed to their end. */
  private readonly finished = new Set<string>();
  private lastId: string | undefined;
  private readonly held: Buffer[] = [];
  private heldBytes = 0;

  constructor(
    private readonly call: BuiltinCall,
    private readonly withHeadings: boolean,
  ) {}

  get hasPrinted(): boolean {
    return this.lastId !== undefined;
  }

  async printNews(session: Session, isLast: boolean): Promise<void> {
    const masks = this.masksFor(session);
    for (const step of chosenSteps(session, this.call)) {
      const attempt = `${step.id} ${step.at}`;
      if (this.finished.has(attempt)) continue;
      const reader = this.readers.get(step.id) ?? new LogReader(logFileOf(session.folder, step.id));
      this.readers.set(step.id, reader);
      for (const piece of reader.read(masks, isLast || step.end !== undefined)) await this.print(step, piece);
      if (step.end) this.finished.add(attempt);
    }
    await this.flush();
  }

  close(): void {
    for (const reader of this.readers.values()) reader.close();
  }

  private masksFor({ folder, secrets }: Session): LogMasks {
    if (this.call.out.display.sensitive) return NO_MASKS;
    for (const secret of secrets.allValues) this.secrets.add(secret);
    learnFromEnvFiles(folder, this.secrets);
    return { patterns: patternsOf(this.secrets.allValues), urlPasswords: true };
  }

  private async print({ id, path }: PastStep, piece: Buffer): Promise<void> {
    const { out, stop, isStdoutApart } = this.call;
    stop.throwIfRequested();
    if (piece.length === 0) return;
    if (this.withHeadings && id !== this.lastId) out.note(dim(`--- ${path}`));
    this.lastId = id;
    this.held.push(Buffer.from(piece));
    this.heldBytes += piece.length;
    if (!isStdoutApart || this.heldBytes >= PIPE_BYTES) await this.flush();
  }

  private async flush(): Promise<void> {
    if (this.heldBytes > 0) this.call.write('stdout', Buffer.concat(this.held.splice(0)));
    this.heldBytes = 0;
    // Lets a Ctrl-C through.
    await new Promise(setImmediate);
  }
}

export async function printLogs(first: Session, call: BuiltinCall): Promise<void> {
  const { args, out, stop } = call;
  const follows = args.flag('follow') && first.status === 'running' && !isCalledFrom(first);
  const printer = new LogPrinter(call, follows || logsOf(first, call).length > 1);
  let last = first;
  try {
    for await (last of follows ? watchSession(first, stop) : [first])
      if (!out.display.json) await printer.printNews(last, !follows || last.status !== 'running');
  } finally {
    printer.close();
  }
  if (out.display.json) return out.show(logsOf(last, call), () => []);
  if (!printer.hasPrinted) out.note(`session ${last.id} has no logged output`);
  // A detached run has told nobody else how it ended.
  if (args.flag('follow') && last.status !== 'running') out.note(...footOf(last, call));
}

export function footOf(session: Session, { out }: BuiltinCall): string[] {
  return sessionFootLines(sessionJson(session, out.display), out.display.programName).filter(Boolean);
}
