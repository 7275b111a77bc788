import type { Documents } from '../lines/documents.js';
import type { Stop } from '../../../base/stop.js';
import type { Disk } from '../disk/disk.js';
import type { Memory } from '../memory.js';
import type { RulePlan } from '../plan.js';
import type { Programs } from '../programs.js';
import type { FileSettings } from '../settings.js';
import type { Manner } from '../syntax/decorators.js';
import type { Form, Statement } from '../syntax/parse.js';

/** What a rule may look at. Nothing here is for changing the host: a rule says what to change in its plan. */
export interface Host {
  disk: Disk;
  manner: Manner;
  settings: FileSettings;
  programs: Programs;
  memory: Memory;
  documents: Documents;
  /** The checkouts that the GIT rules above have named, each with the first such rule. */
  checkouts: Map<string, { url: string; branch?: string }>;
  stop: Stop;
}

export interface Wish {
  /** What the report calls the rule, until its destination is known. */
  subject: string;
  /** What rules anywhere in the file must know of this one. */
  announces?: Partial<FileSettings>;
}

/** `inspect` gathers the facts, and `apply` and `reverse` turn them into a plan. To be blocked, any of them may throw. */
export interface Directive<DirectiveWish extends Wish = Wish, DirectiveFacts = unknown> extends Form {
  /** What it acts through. Only `files` rules are cheap and exact enough to be inspected again. */
  through: 'files' | 'programs' | 'shell';
  /** Refuses bad arguments, with no look at the host. */
  read(words: string[], folder: string, statement: Statement): DirectiveWish;
  /** The one path that the rule is about, if there is one. `?` looks there. */
  destination?(want: DirectiveWish, host: Host): string | Promise<string>;
  inspect(want: DirectiveWish, host: Host, destination: string): DirectiveFacts | Promise<DirectiveFacts>;
  apply(seen: DirectiveFacts): RulePlan;
  reverse(seen: DirectiveFacts): RulePlan;
}
