// A line of help for the names that the parsers know. They decide which names there are.
import { TARGET_STARTS } from '../../app/complete.js';
import type { PartKind } from './parts.js';

export interface NameHelp {
  help: string;
  /** What its value may be, or start with. */
  values?: readonly string[];
  /** It is often written as a block. */
  isBlock?: boolean;
}

const onOff = (help: string): NameHelp => ({ help, values: ['true', 'false'] });

const COMMAND_KEYS: Record<string, NameHelp> = {
  help: { help: 'what the command does; lists show the first line' },
  abbrs: { help: 'other names, split by |' },
  cmd: { help: 'the script: relative to the marked folder, or else to this file' },
  run: { help: 'the code of a plain script', isBlock: true },
  plain: onOff('its script is called as any program would be, not as a module'),
  dir: {
    help: "its script's working folder: root, typed, script, or a path from the root",
    values: ['root', 'typed', 'script'],
  },
  confirm: { help: 'a question to answer before the run starts' },
  hidden: onOff('left out of lists, search and Tab; it can still be called'),
  tags: { help: 'words to find it by, and for selftest' },
  flow: { help: 'steps that run in order, a line or a : apart', isBlock: true },
  'args.auto': { help: "the args to take over from its flow's steps: names, * or **" },
  trivial: { help: 'inside another flow it is folded to one step, until desc t=N' },
  'pack-subflow': onOff('the same as trivial = 1'),
  quiet: onOff('hidden in progress, and in desc until t=1'),
  interactive: onOff('it gets the terminal, runs alone, and has no log'),
  'quiet-error': onOff('when it fails, ticat adds no report'),
  'no-session': onOff('by itself it leaves no session'),
  'hide-in-last': onOff('sessions.last skips its sessions'),
  'begin-ts-key': { help: 'a key that gets the time of its start, in Unix seconds' },
  'end-ts-key': { help: 'a key that gets the time of its end, in Unix seconds' },
  'duration-key': { help: 'a key that gets the whole seconds that it took' },
  needs: {
    help: 'steps that succeed before it starts, with commas between them; they run side by side',
    isBlock: true,
  },
  inputs: { help: 'the globs and folders that it reads, with ! to leave out; it is skipped while nothing has changed' },
  outputs: { help: 'the globs and folders that it makes; they are restored from the cache' },
  cache: onOff('with false, it is never skipped'),
  lock: { help: 'commands that name the same lock never overlap' },
  service: onOff('as a need, it is started, waited for, and stopped after the last step that needs it'),
  ready: {
    help: 'when the service can be used: port N, url ADDRESS, line REGEX or run CODE',
    values: ['port ', 'url ', 'line ', 'run '],
  },
  'ready-timeout': { help: 'how long to wait for the service; 60s unless set' },
  on: { help: 'the targets that it runs on, with commas between them', values: TARGET_STARTS },
};

const REQUIRES = { help: 'the least version of ticat that it works with' };
const REPOS = { help: 'git hubs that come with it: address = help' };

export const NAME_HELP: Record<PartKind, Record<'keys' | 'sections', Record<string, NameHelp>>> = {
  command: {
    keys: COMMAND_KEYS,
    sections: {
      args: { help: 'name|abbr = default, in the order in which the script gets them' },
      'args.help': { help: 'name = what the arg is for' },
      env: { help: 'key = read, write, may-read or may-write' },
      val2env: { help: 'key = value, written when the step is entered' },
      arg2env: { help: 'key = arg, written when the step is entered' },
      dep: { help: 'program = why it is needed; it must be on PATH' },
      export: { help: 'VARIABLE = text: process variables for this command' },
    },
  },
  settings: {
    keys: {
      help: { help: 'what the project is' },
      requires: REQUIRES,
      hubs: { help: 'folders below the Ticatfile that hold more commands' },
      dotenv: { help: "files whose variables the project's scripts get" },
      cache: { help: 'the HTTP address of a cache that the team shares' },
    },
    sections: {
      values: { help: "key = value: the project's defaults" },
      'from-env': { help: 'key = VARIABLE: keys that take their values from process variables' },
      secrets: { help: 'key = the command that prints it' },
      export: { help: "VARIABLE = text: process variables for all the project's commands" },
      repos: REPOS,
    },
  },
  hub: {
    keys: {
      help: { help: 'what the hub is for' },
      requires: REQUIRES,
      headers: onOff('scripts with a header are commands'),
    },
    sections: { repos: REPOS },
  },
};

export const OPTION_HELP: Record<string, string> = {
  err: 'with ok, the flow goes on after this step fails',
  retry: 'how many more tries it gets after a failure',
  'retry-delay': 'the time between its tries',
  timeout: 'how long it may take',
  delay: 'runs it in the background, after this long',
  env: "with apply, a background step's val2env and arg2env reach the session at once",
  defer: 'once the step has succeeded, this flow runs when the flow around it ends',
  on: 'the targets that it runs on, with commas between them',
  batch: 'how many targets work at once: N, or N%',
  'max-fail': 'once more targets than this have failed, no further one starts',
};
