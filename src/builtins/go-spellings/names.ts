// The Go ticat's names for commands, so that flows written for it run. They are tried only for a path that names
// nothing else, so they never take a name from a hub, and no list shows them.
import type { Declaration } from '../declare.js';

/** Each is the real path of a builtin, then further spellings of its last segment. */
const SPELLINGS = `
  ==|===  bg|background  break|breaks|pause  dummy|dm  repeat|rpt  sleep|slp  tag|@  version|ver
  api.env.value|val|v  break.after|post  cmd.full|f|more|m  dbg.interact|interactive|i  join.new|arg|new_arg
  sys.ext-executor|ext-exec|ext-exe  timer.elapsed|elapse

  desc.more|m  desc.full|f|F  desc.dep|dependencies|depends|depend|os-cmd|os
  desc.env|env-ops-check|env-ops|env-op|ops|op|e

  display.color|colors|clr  display.quiet|q  display.sensitive|pwd|masked  display.utf8|utf  display.verbose|verb|v

  env.abbrs|abbr|a  env.clear|clear-and-save|clean-and-save|clean  env.reset|reset-session  env.rm.prefix|pref|pre
  env.save|S  env.tree|t  env.snapshot|snap  env.snapshot.load|l  env.snapshot.load.non-exist|non-exists|non|n
  env.snapshot.rm|delete|del  env.snapshot.save|s

  flow.clear|clean  flow.forest-mode|forest  flow.help|set-help-str|h  flow.load|l  flow.move|move-flows-to-dir|m
  flow.rm|delete|del

  hub.add|add-and-update|a  hub.add.local|local-dir|l  hub.add.pwd|here|p|h  hub.clear|clean
  hub.disable|disable-repo|dis|d  hub.enable|enable-repo|en|e  hub.purge|p
  hub.purge.all|purge-all-inactive|inactive|a  hub.status|git-status  hub.update|update-all|u

  sessions.desc|d|-  sessions.desc.monitor|mon  sessions.keep|set-keep-duration|keep-duration|kd  sessions.retry|r
  sessions.rm|delete  sessions.rm.all|a  sessions.done|ok|o  sessions.done.desc|d|-
  sessions.error|failed|fail|err|e|f  sessions.error.desc|d|-  sessions.error.retry|r|R
  sessions.last|l  sessions.last.desc|d|-  sessions.last.retry|r|R
  sessions.running|run|ing|i  sessions.running.desc|d|-  sessions.running.desc.monitor|mon`;

/** Under `display`. Each also has `.on` and `.off`. */
const SWITCHES = `
  bootstrap|boot  end|footer  executor  meow  one-cmd  stack  utf8.symbols|symbol|sym
  command.quiet  command.input-name|input  command.input-name.with-realname|realname|real|r
  completion.abbrs|abbr  completion.hidden  completion.shortcut
  env  env.default  env.display|disp  env.layer  env.sys  env.sys.paths|path`;

/** Under `display`, with their args. */
const SETTINGS: [path: string, ...args: string[]][] = [
  ['command|cmd'],
  ['completion'],
  ['env.filter|f'],
  ['env.filter.add|a|+', 'prefix|p'],
  ['env.filter.clear|clean|c'],
  ['env.filter.remove|rm|delete|del|-', 'prefix|p'],
  ['style', 'style'],
  ['verbose.decrease|dec', 'volume|vol|v'],
  ['verbose.default|def'],
  ['verbose.increase|inc', 'volume|vol|v'],
];

const wordsOf = (text: string): string[] => text.trim().split(/\s+/);

function doingNothing(path: string, ...args: string[]): Declaration {
  return { path: `display.${path}`, help: 'a display setting of the Go ticat; here it does nothing', args };
}

function switchDoingNothing(spelling: string): Declaration[] {
  const [path] = spelling.split('|');
  return [spelling, `${path}.on`, `${path}.off`].map((form) => doingNothing(form));
}

export const GO_NAMES: Declaration[] = [
  ...wordsOf(SPELLINGS).map((path) => ({ path, help: '' })),
  ...wordsOf(SWITCHES).flatMap(switchDoingNothing),
  ...SETTINGS.map((setting) => doingNothing(...setting)),
  {
    path: 'display.set-width|width|wid|w',
    help: 'set display.width',
    args: ['width|wid|w'],
    effect: ({ args, env }) => env.set('display.width', String(args.number('width') ?? 0)),
  },
];
