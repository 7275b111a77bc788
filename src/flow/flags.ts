export const FLAGS = {
  home: { type: 'string', describe: 'the data folder; else $TICAT_HOME, else ~/.local/share/ticat' },
  config: {
    type: 'string',
    describe: 'the configuration file; else $TICAT_CONFIG, else ticat.conf in the data folder',
  },
  domain: { type: 'string', describe: 'the domain to run in; else $TICAT_DOMAIN, else the default one' },
  project: { type: 'string', describe: 'the folder of the Ticatfile; else the nearest one that has one' },
  'no-project': { type: 'boolean', describe: 'use no Ticatfile' },
  hub: { type: 'string', describe: 'one more folder of commands, for this run; may be repeated' },
  frozen: { type: 'boolean', describe: 'refuse to change Ticatfile.lock; also where $CI is set' },
  json: { type: 'boolean', describe: 'print lists, descriptions and errors as JSON' },
  'dry-run': { type: 'boolean', describe: 'check the flow and show it, but run nothing' },
  jobs: { type: 'string', alias: 'j', describe: 'how many needs run at once; else the number of cores' },
  'keep-going': { type: 'boolean', describe: 'after a failure, run all needs that do not depend on it' },
  output: { type: 'string', describe: 'how steps that overlap print: lines, or group for each in one piece' },
  force: { type: 'boolean', describe: 'skip no step, however fresh' },
  watch: { type: 'boolean', describe: 'run the flow again when an input or a command changes' },
  detach: { type: 'boolean', describe: "check the flow, start it apart from the terminal, and print its session's id" },
  yes: { type: 'boolean', alias: 'y', describe: "answer yes to each command's confirm" },
  quiet: { type: 'boolean', alias: 'q', describe: 'no progress and no notes' },
  help: { type: 'boolean', alias: 'h', describe: 'show this; after a command, how to use that' },
  version: { type: 'boolean', alias: 'V', describe: 'print the version' },
} as const;

type Name = keyof typeof FLAGS;

export type Flags = { [N in Exclude<Name, 'hub'>]?: (typeof FLAGS)[N]['type'] extends 'string' ? string : boolean } & {
  hub?: string[];
};

export function isFlagName(name: string): name is Name {
  return Object.hasOwn(FLAGS, name);
}

const ALIASES = new Map<string, Name>(
  Object.entries(FLAGS).flatMap(([name, flag]) => ('alias' in flag ? [[flag.alias, name as Name]] : [])),
);

/** `--name`, `--name=value`, `-n`, or `-j4`. */
function readFlagWord(word: string): [name: string, inline: string | undefined] {
  const [, long, value] = /^--([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
  if (long !== undefined) return [long, value];
  const [, short = '', digits] = /^-([a-zA-Z])=?(\d+)?$/.exec(word) ?? [];
  return [ALIASES.get(short) ?? '', digits];
}

export interface CommandLine {
  flagWords: string[];
  flowWords: string[];
  /** Absent unless every flag is written in the plain way; yargs has to read any other. */
  flags?: Flags;
  /** The value of each `--hub`. */
  hubs: string[];
}

/** Flags come before the flow. Loading yargs takes as long as a whole run, so the plain spellings are read here. */
export function splitCommandLine(words: readonly string[]): CommandLine {
  const flags: Record<string, string | boolean> = {};
  const hubs: string[] = [];
  let isPlain = true;
  let end = 0;
  for (let word = words[0]; word?.startsWith('-') && /^--?[a-z]/i.test(word); word = words[++end]) {
    const [name, inline] = readFlagWord(word);
    const type = isFlagName(name) ? FLAGS[name].type : undefined;
    const value = type === 'string' ? (inline ?? words[++end]) : type === 'boolean' && inline === undefined;
    if (!value || String(value).startsWith('--')) isPlain = false;
    else if (name === 'hub') hubs.push(String(value));
    else flags[name] = value;
  }
  return {
    flagWords: words.slice(0, end),
    flowWords: words.slice(words[end] === '--' ? end + 1 : end),
    flags: isPlain ? flags : undefined,
    hubs,
  };
}
