import fs from 'node:fs';
import path from 'node:path';
import { asTicatError, errnoOf, type TicatError } from '../base/errors.js';
import { makePrivateFolder, removeTree } from '../base/files.js';
import { Secrets } from '../base/secrets.js';
import { hasSubflow } from '../command/command.js';
import { isPending } from '../flow/pending.js';
import type { RunEvent, RunningStep } from '../run/events.js';
import { JOURNAL, logFileOf, type JournalRecord } from './records.js';

const isFlow = ({ command, fansOut }: RunningStep): boolean => fansOut === true || hasSubflow(command);

/** Keeps a run's events. Each record is one appended line, so a kill can only cost the last. */
export class Journal {
  private readonly file: string;
  private readonly fd: number;
  /** Open logs by step id; null for one that could not be written. */
  private readonly logs = new Map<string, number | null>();
  /** A service that `--watch` keeps up outlasts its session. */
  private isClosed = false;
  private isBroken = false;

  constructor(
    private readonly folder: string,
    first: JournalRecord & { type: 'start' | 'resume' },
    private readonly warn: (problem: TicatError) => void,
    /** Takes out the secrets that no journal may hold. */
    private readonly conceal: (record: JournalRecord) => JournalRecord,
  ) {
    this.file = `${folder}/${JOURNAL}`;
    try {
      makePrivateFolder(folder);
      this.fd = fs.openSync(this.file, first.type === 'start' ? 'ax' : 'a', 0o600);
      // The line break ends a line that a kill has cut short.
      fs.writeFileSync(this.fd, `${first.type === 'resume' ? '\n' : ''}${JSON.stringify(conceal(first))}\n`);
    } catch (error) {
      if (first.type === 'start' && errnoOf(error) !== 'EEXIST' && fs.existsSync(folder)) removeTree(folder);
      throw asTicatError(error, folder);
    }
  }

  /** Throws if the journal cannot be written, which ends the run: one that went on could not be retried truly. */
  record(event: RunEvent): void {
    if (this.isClosed && event.kind !== 'output')
      return event.kind === 'step-end' ? this.closeLog(event.step.id) : undefined;
    const at = Date.now();
    switch (event.kind) {
      case 'output':
        return this.log(event.step, event.data);
      case 'step-start': {
        const { id, command, identity, args, background, isService, target } = event.step;
        const step = { id, path: command.path, identity, args, isFlow: isFlow(event.step), background, isService };
        return this.append({
          type: 'step',
          at,
          ...step,
          target: target?.text,
          isOneOfSeveral: target?.isOneOfSeveral,
          changes: event.changes,
        });
      }
      case 'work-start': {
        const { step, waitedFor, changes } = event;
        // For any other step, this is the moment of its start.
        const hasWaited = waitedFor.length > 0 || (step.command.lock ?? step.command.inputs) !== undefined;
        return hasWaited ? this.append({ type: 'work', at, id: step.id, waitedFor, changes }) : undefined;
      }
      case 'action-start':
        return isFlow(event.step) ? this.append({ type: 'action', at, id: event.step.id }) : undefined;
      case 'service-ready':
        return this.append({ type: 'ready', at, id: event.step.id });
      case 'meets-need':
        return this.append({ type: 'met', at, key: event.key, ...event.by });
      case 'undone':
        return this.append({ type: 'undone', at, id: event.id });
      case 'step-retry':
        return this.append({ type: 'again', at, id: event.step.id, changes: event.changes });
      case 'step-end': {
        const { step, result, changes, error } = event;
        const secrets = error && secretsToRecord(step.env.secrets);
        this.closeLog(step.id);
        return this.append({
          type: 'end',
          at,
          id: step.id,
          result,
          changes,
          error: error?.message,
          exitCode: error?.exitCode,
          ...secrets,
        });
      }
      default:
    }
  }

  /** Makes the folder for it, and so may throw. */
  logFile({ id }: RunningStep): string {
    const file = logFileOf(this.folder, id);
    makePrivateFolder(path.dirname(file));
    return file;
  }

  close(last: JournalRecord & { type: 'finish' }): void {
    this.isClosed = true;
    fs.closeSync(this.fd);
    // By its name, since a copy without secrets may have taken the file's place.
    this.append(last, this.file);
  }

  private append(record: JournalRecord, target: number | string = this.fd): void {
    // Hooks still get to run after the one error.
    if (this.isBroken) return;
    try {
      fs.writeFileSync(target, `${JSON.stringify(this.conceal(record))}\n`, { encoding: 'utf8', flag: 'a' });
    } catch (error) {
      this.isBroken = true;
      throw asTicatError(error, this.file);
    }
  }

  private log(step: RunningStep, data: Uint8Array): void {
    let fd = this.logs.get(step.id);
    if (fd === null || step.command.quiet || step.interactive) return;
    try {
      if (fd === undefined) this.logs.set(step.id, (fd = fs.openSync(this.logFile(step), 'a', 0o600)));
      fs.writeFileSync(fd, data);
    } catch (error) {
      this.closeLog(step.id);
      this.logs.set(step.id, null);
      const problem = asTicatError(error, logFileOf(this.folder, step.id));
      problem.message = `the log of ${step.command.path} is cut short: ${problem.message}`;
      this.warn(problem);
    }
  }

  private closeLog(id: string): void {
    const fd = this.logs.get(id);
    if (typeof fd === 'number') fs.closeSync(fd);
    this.logs.delete(id);
  }
}

/** So that whoever reads the session back masks what the run did. */
export function secretsToRecord({ values, weakValues }: Secrets): { secrets: string[]; weakSecrets: string[] } {
  const isKnown = (value: string): boolean => !isPending(value);
  return { secrets: values.filter(isKnown), weakSecrets: weakValues.filter(isKnown) };
}
