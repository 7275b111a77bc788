import { refusal, type TicatError } from '../../base/errors.js';
import { commandHint } from '../../base/hints.js';
import { maskUrl } from '../../base/http.js';
import { didYouMean } from '../../base/suggest.js';
import { which } from '../../base/which.js';
import { compareVersions } from '../../base/text.js';
import type { PackageIdentity, PackagePolicy, PackageSettings } from '../../hub/package-settings.js';
import { stage, type Staged } from './archive/stage.js';
import type { Manifest } from './format/manifest.js';
import { label, versionText, type Release } from './format/release.js';
import type { PackageCatalog, Offer } from './repo/catalog.js';
import type { Repository } from './repo/list.js';
import { FROM_CACHE } from './repo/upgrades.js';
import type { NameRequest, Request } from './request.js';
import type { Records } from './store/records.js';
import { concerning, type PackageTask } from './task.js';

/** A package that may be installed. */
export interface Choice {
  manifest: Manifest;
  /** Absent if it is the version that is installed, which needs no archive. */
  staged?: Staged;
  origin: string;
  use: string[];
}

interface ReleaseCandidate extends Release {
  /** Absent for an archive in the cache whose repository is gone. */
  repository?: Repository;
  policy?: PackagePolicy;
}

/** Turns requests into staged packages that the policy admits. */
export class Resolver {
  constructor(
    /** Called only once a name has to be looked up: for a file, only if a dependency is missing or a repo is configured. */
    private readonly catalog: () => Promise<PackageCatalog>,
    private readonly settings: Pick<PackageSettings, 'repos' | 'policy'>,
    private readonly scratch: () => string,
    private readonly task: PackageTask,
  ) {}

  /** `current` is a version that may be answered with no download. */
  async choose(request: Request, current?: Manifest): Promise<Choice> {
    if ('file' in request) return this.chooseFile(request.file);
    const catalog = await this.catalog();
    const { choice, objection } = await this.firstAdmitted(
      this.candidates(request, catalog, current),
      catalog,
      current,
    );
    if (!choice) throw objection ?? notFound(request, catalog);
    return choice;
  }

  /** The first of some offers that the policy admits. */
  async chooseAmong(offers: Offer[]): Promise<Choice | undefined> {
    return (await this.firstAdmitted(offers.map(candidateOf), await this.catalog())).choice;
  }

  /** The choices and all that they need, each after its dependencies as far as cycles allow. */
  async withDependencies(choices: Choice[], installed: Records): Promise<Choice[]> {
    const chosen = new Map(choices.map((choice) => [choice.manifest.name, choice]));
    const seen = new Set<string>();
    const ordered: Choice[] = [];
    const visit = async (choice: Choice): Promise<void> => {
      const { manifest } = choice;
      if (seen.has(manifest.name)) return;
      seen.add(manifest.name);
      if (choice.staged) requirePrograms(manifest);
      for (const name of manifest.depends) {
        if (seen.has(name) || (installed.has(name) && !chosen.has(name))) continue;
        await visit(
          chosen.get(name) ?? (await concerning(`${label(manifest)} needs ${name}`, () => this.choose({ name }))),
        );
      }
      ordered.push(choice);
    };
    for (const choice of choices) await visit(choice);
    return ordered;
  }

  private async chooseFile(file: string): Promise<Choice> {
    const staged = await stage(file, this.scratch(), this.task.stop);
    const { manifest } = staged;
    const offers = this.settings.repos.length > 0 ? (await this.catalog()).lookUp(manifest.name).offers : [];
    const policy = this.policyWithoutRepository(offers);
    const objection = objectionTo(manifest, policy);
    if (objection) throw objection;
    return { manifest, staged, origin: file, use: policy?.useFlags(manifest) ?? [] };
  }

  /** A file, or what only the cache has, is under the rules of the repository that lists its name, or else of them all. */
  private policyWithoutRepository([offer]: Offer[]): PackagePolicy | undefined {
    if (offer) return offer.repository.policy;
    const { repos, policy } = this.settings;
    const all = [...repos.map((repo) => repo.policy), ...(policy ? [policy] : [])];
    return {
      objection: (pkg) => all.map((each) => each.objection(pkg)).find(Boolean),
      useFlags: (pkg) => all[0]?.useFlags(pkg) ?? [],
    };
  }

  /** The policy is asked twice: the index may settle it with no download, but only the MANIFEST has the keywords. */
  private async firstAdmitted(
    candidates: ReleaseCandidate[],
    catalog: PackageCatalog,
    current?: Manifest,
  ): Promise<{ choice?: Choice; objection?: TicatError }> {
    let firstObjection: TicatError | undefined;
    for (const candidate of candidates) {
      const { name, version, repository, policy } = candidate;
      let objection = objectionTo({ name, version }, policy);
      if (!objection) {
        const isCurrent = current !== undefined && label(current) === label(candidate);
        const staged = isCurrent
          ? undefined
          : await concerning(`cannot get ${label(candidate)}`, () =>
              catalog.cache.stage(candidate, repository, this.scratch(), this.task),
            );
        const manifest = staged?.manifest ?? current!;
        objection = objectionTo(manifest, policy);
        if (!objection)
          return {
            choice: {
              manifest,
              staged,
              origin: maskUrl(repository?.location ?? FROM_CACHE),
              use: policy?.useFlags(manifest) ?? [],
            },
          };
      }
      firstObjection ??= objection;
    }
    return { objection: firstObjection };
  }

  private candidates(
    { name, version }: NameRequest,
    catalog: PackageCatalog,
    current: Manifest | undefined,
  ): ReleaseCandidate[] {
    const { offers, unreadable } = catalog.lookUp(name);
    const fitting = offers.filter((offer) => !version || compareVersions(offer.version, version) === 0);
    if (fitting.length > 0) return fitting.map(candidateOf);
    // What a repository has dropped can still be gone back to.
    const policy = this.policyWithoutRepository(offers);
    if (current && (version ? compareVersions(current.version, version) === 0 : !unreadable))
      return [{ name, version: current.version, policy }];
    if (!version || !catalog.cache.has({ name, version })) return [];
    const { repositories } = catalog;
    const repository = catalog.cache.originOf({ name, version }, repositories);
    if (unreadable && (!repository || repositories.indexOf(repository) > repositories.indexOf(unreadable))) return [];
    // Nothing vouches for an archive of unknown origin under the name of a signed package.
    if (!repository && offers.some((offer) => offer.repository.keys)) return [];
    return [{ name, version, repository, policy: repository?.policy ?? policy }];
  }
}

function candidateOf(offer: Offer): ReleaseCandidate {
  return { ...offer, policy: offer.repository.policy };
}

function objectionTo(identity: PackageIdentity, policy: PackagePolicy | undefined): TicatError | undefined {
  const objection = policy?.objection(identity);
  return (
    objection &&
    refusal('masked', `${label(identity)} may not be installed: ${objection.reason}`, {
      at: objection.at,
      hints: ['choose another version, or change the configuration'],
    })
  );
}

function requirePrograms(manifest: Manifest): void {
  const missing = manifest.executables.filter((program) => !which(program));
  if (missing.length === 0) return;
  const [noun, verb, them] = missing.length === 1 ? ['program', 'is', 'it'] : ['programs', 'are', 'them'];
  throw refusal(
    'missing-program',
    `${label(manifest)} needs the ${noun} ${missing.join(', ')}, which ${verb} not on PATH`,
    {
      hints: [`install ${them}, then run this again`],
    },
  );
}

function notFound({ name, version }: NameRequest, catalog: PackageCatalog): TicatError {
  const wanted = version ? label({ name, version }) : name;
  if (catalog.repositories.length === 0)
    return refusal('not-found', `there is no repository to get ${wanted} from`, {
      hints: [commandHint('add one', 'pkg.repo.add', 'URL-or-FOLDER')],
    });
  const { unreadable } = catalog.lookUp(name);
  if (unreadable) return catalog.cannotTell(wanted, unreadable);
  const versions = [...new Set(catalog.offersOf(name).map((offer) => versionText(offer.version)))];
  const asRelease = name.replace(/-(\d+(?:\.\d+)*)$/, '@$1');
  const guesses = asRelease === name ? didYouMean(name, catalog.recentNames()) : [`did you mean ${asRelease}?`];
  const hints = [...(versions.length > 0 ? [] : guesses), commandHint('if it was published lately', 'pkg.update')];
  return refusal('not-found', `no repository has ${wanted}`, {
    details: versions.length > 0 ? [`latest versions: ${versions.slice(0, 10).join(', ')}`] : [],
    hints,
  });
}
