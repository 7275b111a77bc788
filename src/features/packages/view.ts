import { commandHint } from '../../base/hints.js';
import { count } from '../../base/text.js';
import { columns, oneLine, wrap } from '../../view/layout.js';
import type { Output } from '../../view/output.js';
import { shortPath } from '../../view/paths.js';
import { bold, dim, green, red, yellow } from '../../view/style.js';
import type { Built } from './build/build.js';
import { label, versionText } from './format/release.js';
import type { PackageOutcome } from './install.js';
import type { Described, Found, ListedPackage, Verified } from './query.js';
import type { Published } from './repo/publish.js';
import type { RepositoryState } from './repositories.js';

/** What was done is a note for a person, and data under `--json`. */
async function report(out: Output, data: unknown, lines: string[]): Promise<void> {
  if (out.display.json) await out.show(data, () => []);
  else out.note(...lines);
}

export function showOutcomes(out: Output, outcomes: PackageOutcome[], nothing: string): Promise<void> {
  const data = outcomes.map(({ from, to, ...rest }) => ({
    ...rest,
    from: from && versionText(from),
    to: to && versionText(to),
  }));
  return report(out, data, outcomes.length > 0 ? outcomes.map(outcomeLine) : [nothing]);
}

function outcomeLine({ name, from, to, action, explicit }: PackageOutcome): string {
  const release = bold(label({ name, version: to ?? from ?? [] }));
  const earlier = versionText(from ?? []);
  switch (action) {
    case 'installed':
      return `installed ${release}${explicit ? '' : dim(' as a dependency')}`;
    case 'replaced':
      return earlier === versionText(to ?? [])
        ? `installed ${release} again`
        : `installed ${release} in place of ${earlier}`;
    case 'unchanged':
      return `${release} is already installed`;
    case 'held':
      return `${release} is pinned, so it stays`;
    case 'removed':
      return `removed ${release}`;
  }
}

export function showBuilt(out: Output, built: Built): Promise<void> {
  return report(out, { ...built, version: versionText(built.version) }, [
    `built ${bold(shortPath(built.file, out.display))} with ${count(built.files, 'file')}`,
  ]);
}

export function showPublished(out: Output, published: Published): Promise<void> {
  return report(out, { ...published, version: versionText(published.version) }, [
    `published ${bold(label(published))} as ${shortPath(published.file, out.display)}`,
  ]);
}

const NO_REPOSITORY = commandHint('there is no repository; add one', 'pkg.repo.add', 'URL-or-FOLDER');

export async function showRepositories(out: Output, states: RepositoryState[]): Promise<void> {
  const rows = states.map(({ location, section, releases, signed }) => [
    signed ? `${location} (signed)` : location,
    releases === undefined ? 'not fetched' : String(releases),
    section === undefined ? 'pkg.repo.add' : `[${section}]`,
  ]);
  await out.show(states, () => (rows.length > 0 ? [{ head: ['repository', 'versions', 'from'], rows }] : []));
  if (rows.length === 0) out.tip(NO_REPOSITORY);
}

export async function showUpdate(out: Output, states: RepositoryState[]): Promise<void> {
  await report(
    out,
    states,
    states
      .filter(({ down }) => !down)
      .map(({ location, releases = 0 }) => `${location} has ${count(releases, 'package version')}`),
  );
  if (states.length === 0) out.tip(NO_REPOSITORY);
}

export async function showInstalled(out: Output, packages: ListedPackage[]): Promise<void> {
  const rows = packages.map(({ name, version, reason, pinned, synopsis }) => [
    name,
    version,
    pinned ? 'pinned' : reason === 'orphan' ? yellow(reason) : reason,
    oneLine(synopsis),
  ]);
  await out.show(packages, () => (rows.length > 0 ? [{ head: ['package', 'version', 'why', 'synopsis'], rows }] : []));
  if (rows.length === 0) out.tip(commandHint('no package is installed; see what there is', 'pkg.search'));
}

export async function showFound(out: Output, found: Found[]): Promise<void> {
  const rows = found.map(({ name, latest = '-', installed = '-', synopsis }) => [
    name,
    latest,
    installed,
    oneLine(synopsis),
  ]);
  await out.show(found, () =>
    rows.length > 0 ? [{ head: ['package', 'latest', 'installed', 'synopsis'], rows }] : [],
  );
  if (rows.length === 0) out.tip(commandHint('no package matches; to fetch the indexes again', 'pkg.update'));
}

export function showDescribed(out: Output, described: Described): Promise<void> {
  const { name, version, synopsis, description, files, scripts } = described;
  const facts: [string, string | string[] | undefined][] = [
    ['installed', described.installed ?? 'no'],
    ['available', described.available],
    ['from', described.origin],
    ['depends', described.depends],
    ['programs', described.executables],
    ['needed by', described.neededBy],
    ['category', described.category],
    ['author', described.author],
    ['email', described.email],
    ['license', [described.license ?? [], described['license-file'] ?? []].flat()],
    ['schemes', described.schemes],
    ['keywords', described.keywords],
    ['prefix', described.prefix],
    ['subpackage', described.subpackage],
    ['variant', described.variant],
    ['scan', described.scan === 'all' ? 'all' : undefined],
    [
      'scripts',
      out.display.verbose
        ? scripts.map(({ phase, keyword, text }) => `@${keyword} (${phase})\n${text}`).join('\n')
        : [...new Set(scripts.map(({ phase }) => phase))],
    ],
    ['files', out.display.verbose ? files.join('\n') : String(files.length)],
  ];
  const rows = facts.filter(([, value]) => value?.length).map(([key, value]) => [dim(key), [value].flat().join(', ')]);
  return out.show(described, () => [
    ...wrap(synopsis ?? '', out.width, `${bold(`${name}@${version}`)}  `, '  '),
    ...(description ? wrap(description, out.width, '  ') : []),
    ...columns(rows, out.width, '  '),
  ]);
}

export async function showVerified(out: Output, results: Verified[]): Promise<void> {
  await out.show(results, () =>
    results.flatMap(({ name, version, files, problems }) => [
      `${bold(`${name}@${version}`)}: ${problems.length === 0 ? green(`${count(files, 'file')} intact`) : red(`${files - problems.length} of ${count(files, 'file')} intact`)}`,
      ...problems.map(({ file, state }) => `  ${state}  ${oneLine(file)}`),
    ]),
  );
  if (results.length === 0) out.note('no package is installed');
}
