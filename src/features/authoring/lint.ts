// `hub.check`: what would go wrong later, said now.
import fs from 'node:fs';
import { attempt, TicatError } from '../../base/errors.js';
import { compareText, detectEncoding, splitLines } from '../../base/text.js';
import type { Commands } from '../../command/command.js';
import { parseAddress } from '../../hub/address.js';
import type { ConflictReport } from '../../hub/browse.js';
import type { Catalog } from '../../hub/catalog.js';
import type { LoadedCommand } from '../../hub/commands-file.js';
import { readHubFile } from '../../hub/hub-file.js';
import type { IndexedHub } from '../../hub/indexed-hub.js';
import { loadCommandFile } from '../../hub/load.js';
import type { SkippedFile } from '../../hub/scan.js';
import type { HubSource } from '../../hub/source.js';
import { HUB_FILE } from '../../meta/meta-file.js';
import { LiftedCommands } from '../../plan/lift.js';
import { fromError, fromProblem, warningFinding, type Finding } from './finding.js';
import { checkSpec } from './lint-command.js';
import { conflictFinding, conflictsFor } from './lint-conflicts.js';
import { FlowLinter } from './lint-flow.js';
import { checkGraphKeys } from './lint-graph.js';
import { secretsAsText, withKnownKey, type KnownKeys } from './lint-keys.js';

/** Checks commands against a catalog, and keeps what it learns of their flows. */
export class CommandLinter {
  private readonly flows: FlowLinter;

  constructor(
    private readonly commands: Commands,
    private readonly known: KnownKeys,
  ) {
    this.flows = new FlowLinter(commands);
  }

  check({ command, problems }: LoadedCommand): Finding[] {
    return [
      ...problems.map((problem) => withKnownKey(fromProblem(problem, command.at?.file ?? ''), this.known)),
      ...secretsAsText(command, this.known),
      ...checkSpec(command, this.commands),
      ...checkGraphKeys(command),
      ...this.flows.faultsOf(command).map((error) => fromError(error)),
    ];
  }
}

export function* checkEncoding(file: string): Generator<Finding> {
  const bytes = fs.readFileSync(file);
  if (detectEncoding(bytes) !== 'windows-1252') return;
  const line = splitLines(bytes.toString()).findIndex((text) => text.includes('\ufffd')) + 1;
  yield warningFinding(
    'syntax',
    { file, line },
    'this is not UTF-8, so other locales may read it otherwise',
    'save it as UTF-8',
  );
}

export function* checkHubFile({ root, drafts }: HubSource): Generator<Finding> {
  const file = `${root}/${HUB_FILE}`;
  const parsed = attempt(() => readHubFile(root, drafts));
  if (parsed instanceof TicatError) {
    yield fromError(parsed);
    return;
  }
  yield* parsed.problems.map((problem) => fromProblem(problem, file));
  for (const { address, line } of parsed.repos) {
    const error = attempt(() => parseAddress(address));
    if (error instanceof TicatError) yield fromError(error, { file, line });
  }
}

export function skippedFinding([file, folder]: SkippedFile, { root }: HubSource): Finding {
  const fix = `add an empty ${folder}.ticat, or use scan=all`;
  return warningFinding('skipped', { file: `${root}/${file}` }, `skipped, since ${folder}/ has no marker`, fix);
}

function* checkHub(hub: IndexedHub, linter: CommandLinter, conflicts: ConflictReport[]): Generator<Finding> {
  const { source } = hub;
  const { root, commandsFile } = source;
  const { files, skipped } = hub.scan();
  if (!commandsFile) yield* checkHubFile(source);
  for (const { file } of files) {
    const loaded = attempt(() => commandsFile?.load() ?? loadCommandFile(source, file));
    if (loaded instanceof TicatError) yield fromError(loaded);
    else yield* [...checkEncoding(`${root}/${file}`), ...loaded.flatMap((command) => linter.check(command))];
  }
  for (const conflict of conflicts) {
    const own = conflict.files.filter((file) => file.startsWith(`${root}/`)).map((file) => file.slice(root.length + 1));
    for (const file of own) if (!commandsFile || file === commandsFile.name) yield conflictFinding(conflict, hub, file);
  }
  yield* skipped.map((file) => skippedFinding(file, source));
}

/** Checks the hubs of a catalog that `isChecked` picks. The others are there for flows to call. */
export function lintHubs(
  catalog: Catalog,
  isChecked: (hub: HubSource) => boolean,
  settings?: KnownKeys['settings'],
): Finding[] {
  const commands = new LiftedCommands(catalog);
  const conflicts = new Map<boolean, ConflictReport[]>();
  const findings = catalog
    .everything()
    .hubs.filter(({ source }) => isChecked(source))
    .flatMap((hub) => {
      const isProjects = hub.source.project !== undefined;
      if (!conflicts.has(isProjects)) conflicts.set(isProjects, conflictsFor(catalog, isProjects));
      return [...checkHub(hub, new CommandLinter(commands, { catalog, settings }), conflicts.get(isProjects)!)];
    });
  return findings.sort((a, b) => compareText(a.file, b.file) || a.line - b.line);
}
