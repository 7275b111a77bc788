// The errors of reaching a target, and of starting a module there.
import { failure, type TicatError } from '../base/errors.js';
import type { Hint } from '../base/hints.js';
import { Stopped } from '../base/stop.js';
import type { Command } from '../command/command.js';
import { locate } from '../meta/spec.js';
import type { Target } from '../plan/targets.js';
import { printable, type Answer } from './far-shell.js';
import type { Frame } from './frames.js';
import { loginWords, sshFaultOf, type SshEngine, type SshFault } from './ssh.js';

const MOST_LINES = 3;

const SSH_FAULTS: Record<SshFault, [cause: string, advice: string]> = {
  'unknown key': ['its host key is unknown', 'log in once, and compare the fingerprint before you accept it'],
  'changed key': ['its host key has changed', 'find out why before you trust it; ssh says more'],
  denied: ['the login was refused', 'load a key with ssh-add, until this asks for nothing'],
};

function sshAdvice(engine: SshEngine, fault: SshFault | undefined): Hint {
  return { label: fault ? SSH_FAULTS[fault][1] : 'try it yourself', program: 'ssh', words: loginWords(engine) };
}

/** `complaints` are what the program that leads there has printed. */
export function cannotReach({ text, engine }: Target, complaints: string[]): TicatError {
  const message = `${text} is unreachable`;
  const details = complaints.length > 0 ? complaints.slice(-MOST_LINES) : ['the connection ended with no answer'];
  if (engine.kind === 'ssh') {
    const fault = sshFaultOf(complaints);
    const hints = [sshAdvice(engine, fault)];
    return failure('unreachable', message, { details: fault ? [SSH_FAULTS[fault][0]] : details, hints });
  }
  if (engine.kind === 'custom') {
    const hints = [`the words in sys.transport.${engine.name} must start a sh that reads stdin`];
    return failure('unreachable', message, { details, hints });
  }
  const hints = ['sinfo lists the partitions, and man srun the options'];
  return failure('step-failed', `srun started no job on ${text}`, { details, hints });
}

/** A time-out that comes before the job has started says so. */
export function whileQueued(error: unknown, { text }: Target): unknown {
  if (!(error instanceof Stopped) || error.kind !== 'timeout') return error;
  return new Stopped(error.kind, error.signal, `${error.message}, before its job on ${text} had started`);
}

export function lostConnection({ text, engine }: Target, doing: string): TicatError {
  if (engine.kind === 'slurm')
    return failure('step-failed', `the job on ${text} ended while ${doing}`, {
      hints: ['sacct says why; the query of a target can ask for more time or memory'],
    });
  return failure('unreachable', `lost the connection to ${text} while ${doing}`, {
    hints: ['see how far it got there before you retry'],
  });
}

/** Throws unless the request was done. `doing` follows "while". */
export function requireDone({ status, complaints }: Answer, target: Target, doing: string): void {
  if (status === undefined) throw lostConnection(target, doing);
  if (status === 0) return;
  throw failure('io', `${target.text} failed while ${doing}`, {
    details: complaints.slice(-MOST_LINES),
    hints: ['it needs tar, and room in a ~/.cache/ticat that can be written; XDG_CACHE_HOME there moves that folder'],
  });
}

export function obstacleError({ name, text }: Frame, command: Command, target: Target): TicatError {
  if (name === 'lacks')
    return failure(
      'missing-program',
      `${command.path} needs ${printable(text)}, which is not on PATH on ${target.text}`,
      {
        at: locate(command, command.deps.find(({ program }) => program === text)?.line),
        hints: ['install it there'],
      },
    );
  return failure(
    'not-found',
    `the working folder of ${command.path} is missing on ${target.text}: ${printable(text)}`,
    {
      at: locate(command, command.dir?.line),
      hints: ['make it there, or fix the dir line'],
    },
  );
}

export function notShared(command: Command, target: Target): TicatError {
  const message = `${command.path} gets a scratch folder of its own on ${target.text}`;
  return failure('conflict', `${message}, since that of its flow is in use or was lost`, {
    hints: ["declare the files that the flow's scripts hand each other as their own inputs and outputs"],
  });
}
