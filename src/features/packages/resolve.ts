import { failure, refusal, type TicatError } from '../../base/errors.js';
import { commandHint } from '../../base/hints.js';
import { maskUrl } from '../../base/http.js';
import { didYouMean } from '../../base/suggest.js';
import { which } from '../../base/which.js';
import type { PackageIdentity, PackagePolicy, PackageSettings } from '../../hub/package-settings.js';
import { stage, type Staged } from './archive/stage.js';
import type { Manifest } from './format/manifest.js';
import { compareVersions, label, versionText, type Release } from './format/release.js';
import type { Catalog, Offer } from './repo/catalog.js';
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

interface Candidate extends Release {
  /** Absent for an archive that only the cache still has. */
  location?: string;
  policy?: PackagePolicy;
}

/** Turns requests into staged packages that the policy admits. */
export class Resolver {
  constructor(
    /** Called only once a name has to be looked up: for a file, only if a dependency is missing or a repo is configured. */
    private readonly catalog: () => Promise<Catalog>,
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

  /** The latest upload after this one that the policy admits. */
  async chooseLater(installed: Release): Promise<Choice | undefined> {
    const catalog = await this.catalog();
    return (await this.firstAdmitted(catalog.offersAfter(installed).map(candidateOf), catalog)).choice;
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
    const offers = this.settings.repos.length > 0 ? (await this.catalog()).offersOf(manifest.name) : [];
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
    candidates: Candidate[],
    catalog: Catalog,
    current?: Manifest,
  ): Promise<{ choice?: Choice; objection?: TicatError }> {
    let firstObjection: TicatError | undefined;
    for (const candidate of candidates) {
      const { name, version, location, policy } = candidate;
      let objection = objectionTo({ name, version }, policy);
      if (!objection) {
        const isCurrent = current !== undefined && label(current) === label(candidate);
        const staged = isCurrent
          ? undefined
          : await concerning(`cannot get ${label(candidate)}`, () =>
              catalog.cache.stage(candidate, location, this.scratch(), this.task),
            );
        const manifest = staged?.manifest ?? current!;
        objection = objectionTo(manifest, policy);
        if (!objection)
          return {
            choice: {
              manifest,
              staged,
              origin: maskUrl(location ?? 'the cache'),
              use: policy?.useFlags(manifest) ?? [],
            },
          };
      }
      firstObjection ??= objection;
    }
    return { objection: firstObjection };
  }

  private candidates({ name, version }: NameRequest, catalog: Catalog, current: Manifest | undefined): Candidate[] {
    const offers = catalog.offersOf(name);
    const fitting = offers.filter((offer) => !version || compareVersions(offer.version, version) === 0);
    if (fitting.length > 0) return fitting.map(candidateOf);
    // What a repository has dropped can still be gone back to.
    const policy = this.policyWithoutRepository(offers);
    if (current && (!version || compareVersions(current.version, version) === 0))
      return [{ name, version: current.version, policy }];
    return version && catalog.cache.has({ name, version }) ? [{ name, version, policy }] : [];
  }
}

function candidateOf({ name, version, repository: { location, policy } }: Offer): Candidate {
  return { name, version, location, policy };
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

function notFound({ name, version }: NameRequest, catalog: Catalog): TicatError {
  const wanted = version ? label({ name, version }) : name;
  if (catalog.repositories.length === 0)
    return refusal('not-found', `there is no repository to get ${wanted} from`, {
      hints: [commandHint('add one', 'pkg.repo.add', 'URL-or-FOLDER')],
    });
  if (catalog.down.size > 0) {
    return failure('not-found', `no repository that could be read has ${wanted}`, {
      details: [...catalog.down].map((location) => `not read: ${maskUrl(location)}`),
      hints: ['check the address and the server, then run this again'],
    });
  }
  const versions = [...new Set(catalog.offersOf(name).map((offer) => versionText(offer.version)))];
  const asRelease = name.replace(/-(\d+(?:\.\d+)*)$/, '@$1');
  const guesses = asRelease === name ? didYouMean(name, catalog.recentNames()) : [`did you mean ${asRelease}?`];
  const hints = [...(versions.length > 0 ? [] : guesses), commandHint('if it was published lately', 'pkg.update')];
  return refusal('not-found', `no repository has ${wanted}`, {
    details: versions.length > 0 ? [`latest versions: ${versions.slice(0, 10).join(', ')}`] : [],
    hints,
  });
}
