// Brings back the variables that an SH line sets. Its shell lists them in a file, before the line and after it.
import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder, removeTree } from '../../base/files.js';
import type { ShellEffects } from './syntax/shell-effects.js';

/** The new value of each variable that changed; undefined for one that was unset. */
export type VariableChanges = Map<string, string | undefined>;

/** What shells keep for themselves. */
const SHELLS_OWN =
  /^(_|_ticat_.*|BASH.*|EPOCH.*|FUNCNAME|IFS|LINENO|OLDPWD|OPT(ARG|IND)|PIPESTATUS|PS\d|PWD|S?RANDOM|SECONDS|SHELLOPTS|TICAT_(STEP|VALUE_\d+|LISTING))$/;

// Only builtins, since the line may change PATH. A NUL ends each variable, and a line of = ends the list.
const LIST_EACH = [
  'while IFS== read -r _ticat_name _ticat_rest',
  'do case $_ticat_name in ""|[0-9]*|*[!A-Za-z0-9_]*) continue;; esac',
  'eval "_ticat_is=\\${$_ticat_name+1} _ticat_value=\\${$_ticat_name-}"',
  'test -z "$_ticat_is" || printf "%s=%s\\000" "$_ticat_name" "$_ticat_value"',
  'done',
  'printf "=\\000"',
].join('; ');

/** The line's code, which reports to the file that $TICAT_LISTING names. */
export function reportingCode({ code, assigns, assignsAny }: ShellEffects): string {
  const names = assignsAny ? 'set' : `printf "%s\\n" ${assigns.join(' ')}`;
  const list = `_ticat_list() { ${names} | { ${LIST_EACH}; } >> "$TICAT_LISTING"; } 2> /dev/null`;
  // The trap is for a line that exits, and the last call for one that sets a trap of its own.
  return `${list}; _ticat_list; trap _ticat_list EXIT; ${code}\n{ _ticat_code=$?; set +x; } 2> /dev/null; _ticat_list; exit $_ticat_code`;
}

/** Undefined if the shell did not live to list them, as after `exec`. */
function readChanges(listing: string): VariableChanges | undefined {
  const lists = [new Map<string, string>()];
  for (const item of listing.split('\0')) {
    const cut = item.indexOf('=');
    if (cut === 0) lists.push(new Map());
    else if (cut > 0) lists.at(-1)!.set(item.slice(0, cut), item.slice(cut + 1));
  }
  const [before, after, next] = lists;
  if (!before || !after || !next) return undefined;
  const names = [...before.keys(), ...after.keys()].filter((name) => !SHELLS_OWN.test(name));
  return new Map(names.filter((name) => before.get(name) !== after.get(name)).map((name) => [name, after.get(name)]));
}

/** `run` starts the reporting code with these further variables. `onEnd` is called whether it fails or not. */
export async function watchVariables(
  run: (values: Record<string, string>) => Promise<void>,
  onEnd: (changes: VariableChanges | undefined, failed: boolean) => void,
): Promise<void> {
  const parent = process.getBuiltinModule('node:os').tmpdir();
  makePrivateFolder(parent);
  const folder = fs.mkdtempSync(path.resolve(parent, 'ticat-sh-'));
  const file = path.join(folder, 'variables');
  let failed = true;
  try {
    // Made here, or under sudo it would be root's.
    fs.writeFileSync(file, '', { mode: 0o600 });
    await run({ TICAT_LISTING: file });
    failed = false;
  } finally {
    const listing = fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : '';
    removeTree(folder);
    onEnd(readChanges(listing), failed);
  }
}
