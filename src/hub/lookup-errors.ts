import { refusal, type Location, type TicatError } from '../base/errors.js';
import { isFolder } from '../base/files.js';
import { closest } from '../base/suggest.js';
import { shellQuote } from '../base/text.js';
import { commandPathOf } from '../meta/meta-file.js';
import { isUnder, joinPath } from '../meta/names.js';
import { standingOf } from '../tree/conflicts.js';
import { abbrsOf, type Claim, type Lookup, type NameTree } from '../tree/tree.js';
import type { Source } from './catalog.js';
import { IndexedHub } from './indexed-hub.js';
import type { HubSource } from './source.js';

export function fileOf({ source, entry }: Claim<Source>): string {
  return source instanceof IndexedHub ? `${source.source.root}/${entry.file}` : '(a builtin)';
}

export function contested(
  message: string,
  claims: Claim<Source>[],
  hint = 'rename one of them, or turn one hub off: ticat hub.disable HUB',
): TicatError {
  return refusal(message, { details: [...new Set(claims.map(fileOf))], hints: [hint] });
}

export function masked(path: string, at: Location | undefined): TicatError {
  return refusal(`${path} is masked`, {
    at,
    hints: ['use another domain (ticat config.domains), or list it in a package.unmask file'],
  });
}

/** What to type to have all of a hub's folders searched. */
export function scanAllHint({ origin, name, root }: HubSource): string {
  if (origin === 'git') return `ticat hub.add ${shellQuote(name)} scan=all`;
  if (origin === 'local') return `ticat hub.add.local ${shellQuote(`path=${root}`)} scan=all`;
  return origin === 'config'
    ? `set scan=all in the config section [${name}]`
    : "add (scan all) to the package's MANIFEST";
}

function passedOver(path: string, hubs: IndexedHub[]): TicatError | undefined {
  for (const hub of hubs) {
    const [file, folder] = hub.scan().passedOver.find(([other]) => isUnder(commandPathOf(other), path)) ?? [];
    if (file === undefined) continue;
    return refusal(`${path} is in a folder that is not searched`, {
      at: { file: `${hub.source.root}/${file}` },
      hints: [
        `mark the folder with an empty ${folder}.ticat beside it`,
        `or search every folder: ${scanAllHint(hub.source)}`,
      ],
    });
  }
  return undefined;
}

function likelyPaths({ path: parent, rest }: Lookup<Source>, tree: NameTree<Source>): string[] {
  const [missed = '', ...after] = rest;
  const isVisible = (path: string): boolean => {
    const found = tree.lookup(path);
    return found.node !== undefined && found.rest.length === 0 && standingOf(found.node).holders.length > 0;
  };
  const spellings = tree
    .children(parent)
    .flatMap((node) => [node.name, ...abbrsOf(node).filter((abbr) => abbr.length > 2)]);
  const mended = closest(missed, spellings)
    .map((name) => [name, ...after].reduce(joinPath, parent))
    .filter(isVisible);
  if (mended.length > 0 || parent !== '') return [...new Set(mended.map((path) => tree.lookup(path).path))];
  // Perhaps the right name, with a branch left out or spelt with spaces.
  const all = [...tree.descendants('')].map(({ path }) => path);
  const sameName = all.filter((path) => path.endsWith(`.${rest.join('.')}`));
  return (sameName.length > 0 ? sameName : closest(rest.reduce(joinPath, parent), all)).slice(0, 3).filter(isVisible);
}

export function unknownCommand(
  typed: string,
  found: Lookup<Source>,
  { hubs, trees }: { hubs: IndexedHub[]; trees: { commands: NameTree<Source> } },
): TicatError {
  const skipped = passedOver(found.rest.reduce(joinPath, found.path), hubs);
  if (skipped) return skipped;
  const likely = likelyPaths(found, trees.commands);
  const hints = likely.length > 0 ? [`did you mean ${likely.join(' or ')}?`] : [];
  if (/^[^=]+=/.test(typed)) hints.push('to set a key, put it in braces: ticat {key=value} COMMAND');
  else if (typed.startsWith('--')) hints.push(`flags go first, before any block: ticat ${typed} ...`);
  else if (typed === process.env.HOME) hints.push("the shell expanded a bare ~; quote it: '~'");
  else if (hubs.some(({ source }) => source.origin === 'config' && !isFolder(source.root)))
    hints.push('a repo of the configuration has not been fetched yet: ticat config.sync');
  else if (found.path !== '') hints.push(`see what is there: ticat cmds ${found.path}`);
  else if (likely.length === 0 && !hubs.some((hub) => hub.scan().files.length > 0))
    hints.push('no hub has commands yet; add one: ticat hub.add.local path=FOLDER');
  else if (likely.length === 0) hints.push(`search for it: ticat find ${shellQuote(typed)}`);
  return refusal(`unknown command "${typed}"`, { hints });
}
