export const FLAGS = {
  home: { type: 'string', describe: 'the data folder; else $TICAT_HOME, else ~/.local/share/ticat' },
  config: {
    type: 'string',
    describe: 'the configuration file; else $TICAT_CONFIG, else ticat.conf in the data folder',
  },
  domain: { type: 'string', describe: 'the domain to run in; else $TICAT_DOMAIN, else the default one' },
  json: { type: 'boolean', describe: 'print lists, descriptions and errors as JSON' },
  'dry-run': { type: 'boolean', describe: 'check the flow and show it, but run nothing' },
  quiet: { type: 'boolean', alias: 'q', describe: 'no progress and no notes' },
  help: { type: 'boolean', alias: 'h', describe: 'show this; after a command, how to use that' },
  version: { type: 'boolean', alias: 'V', describe: 'print the version' },
} as const;

type Name = keyof typeof FLAGS;

export type Flags = { [N in Name]?: (typeof FLAGS)[N]['type'] extends 'string' ? string : boolean };

export function isFlagName(name: string): name is Name {
  return Object.hasOwn(FLAGS, name);
}

export interface CommandLine {
  flagWords: string[];
  flowWords: string[];
  /** Absent unless every flag is written in the plain way; yargs has to read any other. */
  flags?: Flags;
}

/** Flags come before the flow. Loading yargs takes as long as a whole run, so the plain spellings are read here. */
export function splitCommandLine(words: readonly string[]): CommandLine {
  const flags: Record<string, string | boolean> = {};
  let isPlain = true;
  let end = 0;
  for (let word = words[0]; word !== undefined && /^--?[a-z]/i.test(word); word = words[++end]) {
    const [, name = '', inline] = /^--([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
    const type = isFlagName(name) ? FLAGS[name].type : undefined;
    const value = type === 'string' ? (inline ?? words[++end]) : type === 'boolean' && inline === undefined;
    if (value && !String(value).startsWith('--')) flags[name] = value;
    else isPlain = false;
  }
  return {
    flagWords: words.slice(0, end),
    flowWords: words.slice(words[end] === '--' ? end + 1 : end),
    flags: isPlain ? flags : undefined,
  };
}
