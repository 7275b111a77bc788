// A project: what its Ticatfile says, where its commands come from, and what the data folder keeps for it.
import fs from 'node:fs';
import path from 'node:path';
import type { DataFolder } from '../base/data-folder.js';
import { attempt, refusal, TicatError } from '../base/errors.js';
import { isFolder, isInside, statIfAny } from '../base/files.js';
import type { CommandsFile } from '../hub/commands-file.js';
import { defaultIndexFile } from '../hub/indexed-hub.js';
import { UNSETTLED } from '../hub/listing.js';
import { loadCommand, problemError } from '../hub/load.js';
import { savedFlowsHub, type HubSource } from '../hub/source.js';
import type { Problem } from '../meta/sections.js';
import { summarize } from '../tree/summary.js';
import { LOCK_FILE, type FoundProject } from './find.js';
import { loadLockFile, loadRepos } from './on-demand.js';
import type { RepoList, RepoSurvey } from './repos.js';
import { emptySettings, type ProjectSettings } from './settings.js';
import { StoredTicatfile, type TicatfileParts } from './stored.js';
import { parseCommandText } from './ticatfile.js';

/** The project's own path, spelt out in folders and closed with an `@`: no two projects can share it. */
function dataFolderOf(root: string, data: DataFolder): string {
  return path.join(data.root, 'projects', root.replaceAll('/@', '/@@'), '@');
}

function twoTicatfiles(...files: string[]): TicatError {
  const names = files.map((file) => path.basename(file)).join(' and ');
  return refusal('conflict', `this folder has both ${names}`, { hints: ['keep one of them'] });
}

export class Project {
  /** The real path of its folder. */
  readonly root: string;
  readonly file: string;
  /** Holds its saved env, its saved flows and the user's trust. */
  readonly dataFolder: string;
  settings: ProjectSettings = emptySettings();
  /** Those of the Ticatfile as a whole. Each command has its own. */
  problems: Problem[] = [];
  /** Its git hubs, or why they are unknown. Undefined if it has neither `[repos]` nor a lock file. */
  repos: RepoSurvey | TicatError | undefined;
  private stored: TicatfileParts | undefined;
  private unreadable: TicatError | undefined;
  private hubFolders: string[] = [];

  /** `draft` is an editor's unsaved text, which stands in for the file. */
  constructor(
    private readonly found: FoundProject,
    private readonly data: DataFolder,
    private readonly draft?: TicatfileParts | TicatError,
  ) {
    ({ root: this.root, file: this.file } = found);
    this.dataFolder = dataFolderOf(this.root, data);
    this.read();
  }

  /** Why none of its commands can be used. It is made anew each time, since whoever throws it adds to it. */
  get fault(): TicatError | undefined {
    const fatal = this.problems.find((problem) => problem.fatal);
    if (fatal) return problemError(fatal, this.file);
    const { unreadable: error } = this;
    return error && refusal(error.code, error.message, { at: { file: this.file }, hints: [...error.hints] });
  }

  /** Likely mistakes above the first command. */
  get warnings(): TicatError[] {
    return this.problems.filter(({ fatal }) => !fatal).map((problem) => problemError(problem, this.file));
  }

  get flowsFolder(): string {
    return `${this.dataFolder}/flows`;
  }

  /** While this file is there, the project's commands win over the user's. */
  get trustFile(): string {
    return `${this.dataFolder}/trusted`;
  }

  get repoList(): RepoList {
    return { root: this.root, file: this.file, repos: this.settings.repos };
  }

  /** Its lock file does not fit, or one of its git hubs is not fetched. */
  get needsLocking(): boolean {
    return this.repos !== undefined && !loadRepos().isSettled(this.repos);
  }

  isTrusted(): boolean {
    return statIfAny(this.trustFile) !== undefined;
  }

  /** Takes in the Ticatfile as it is now. */
  read(): void {
    const { file, twin } = this.found;
    const stored =
      twin === undefined
        ? (this.draft ?? attempt(() => new StoredTicatfile(file, `${this.indexFileOf(file)}.parts`)))
        : twoTicatfiles(file, twin);
    this.stored = stored instanceof TicatError ? undefined : stored;
    this.unreadable = stored instanceof TicatError ? stored : undefined;
    this.settings = this.stored?.head.settings ?? emptySettings();
    this.problems = [...(this.stored?.head.problems ?? [])];
    this.hubFolders = this.settings.hubs.flatMap(({ text, line }) => this.hubFolder(text, line));
    const hasRepos = this.settings.repos.length > 0 || fs.existsSync(`${this.root}/${LOCK_FILE}`);
    this.repos = hasRepos && !this.fault ? attempt(() => loadRepos().surveyRepos(this.repoList, this.data)) : undefined;
  }

  /** Every source of its commands. */
  hubs(): HubSource[] {
    const flows = savedFlowsHub(this.flowsFolder);
    const folders = this.hubFolders.map((root): HubSource => ({
      name: root,
      origin: 'project',
      root,
      scan: 'all',
      headers: true,
      index: { file: this.indexFileOf(root) },
    }));
    const hubs = [
      ...this.ticatfileHub(),
      ...folders,
      ...this.gitHubs(),
      ...(flows ? [{ ...flows, name: "project's saved flows" }] : []),
    ];
    return hubs.map((hub) => ({ ...hub, project: this.root, wins: () => this.isTrusted() }));
  }

  /** Those that are fetched. */
  private gitHubs(): HubSource[] {
    const listed = this.repos instanceof TicatError ? [] : (this.repos?.repos ?? []);
    return listed.flatMap(({ address, folder: root }): HubSource[] =>
      root === undefined ? [] : [{ name: loadLockFile().publicAddress(address), origin: 'git', root, scan: 'marked' }],
    );
  }

  /** Apart from the index that the same folder has as one of the user's hubs, which is scanned in another way. */
  private indexFileOf(source: string): string {
    return `${defaultIndexFile(source, this.data.cache)}.project`;
  }

  private hubFolder(written: string, line: number): string[] {
    const folder = path.join(this.root, written);
    const real = isFolder(folder) ? fs.realpathSync.native(folder) : undefined;
    if (real !== undefined && isInside(this.root, real)) return [real];
    const message = real === undefined ? `there is no folder ${written}` : `${written} leads out of the project`;
    this.problems.push({ line, code: 'not-found', fatal: true, message, fix: 'name a folder below the Ticatfile' });
    return [];
  }

  private ticatfileHub(): HubSource[] {
    const { stored, root, file } = this;
    if (!stored) return [];
    const commandsFile: CommandsFile = {
      name: path.basename(file),
      help: this.settings.help,
      stamp: stored.stamp,
      summarize() {
        const parsed = stored.commands().map(parseCommandText);
        const isBroken = parsed.some(({ problems }) => problems.some(({ fatal }) => fatal));
        return { commands: parsed.map(({ spec }) => summarize(spec)), ...(isBroken && { broken: true }) };
      },
      load(commandPath) {
        const texts = commandPath === undefined ? stored.commands() : [stored.command(commandPath) ?? []].flat();
        const home = { name: file, root, project: root };
        return texts.map((text) => loadCommand(home, parseCommandText(text), { file, line: text.line }));
      },
    };
    const index = { file: stored.stamp === UNSETTLED ? null : this.indexFileOf(file) };
    return [{ name: file, origin: 'project', root, scan: 'all', commandsFile, index }];
  }
}
