import { refusal, type Location, type TicatError } from '../../../base/errors.js';
import { MIB } from '../../../base/files.js';
import { LONGEST_PATH, treePath } from './paths.js';
import { isPackageName, NAME_RULE, parseVersion, type Release } from './release.js';
import { clausesOf, isList, printClause, quote, readData, texts, wordsOf, type Clauses, type Datum } from './sexp.js';

export const MANIFEST_LIMIT = MIB;

const ONE_TEXT = ['synopsis', 'description', 'license', 'license-file', 'subpackage', 'variant'] as const;
const MANY_TEXTS = ['category', 'author', 'email', 'schemes', 'keywords', 'code'] as const;

export interface Manifest
  extends Release, Partial<Record<(typeof ONE_TEXT)[number], string>>, Record<(typeof MANY_TEXTS)[number], string[]> {
  /** The packages that it needs. */
  depends: string[];
  /** The programs that must be on PATH. */
  executables: string[];
  /** Empty, or like `/opt/tool`. */
  prefix: string;
  scan: 'marked' | 'all';
}

type Fault = (kind: string, message: string, hint: string) => TicatError;

/** `warn` hears of what a dependency asks for in vain. */
export function parseManifest(text: string, file: string, warn?: (message: string, at: Location) => void): Manifest {
  const data = readData(text, file);
  const stray = data.find((datum) => !isList(datum));
  if (stray)
    throw refusal('syntax', `"${texts([stray]).join('').slice(0, 40)}" stands outside any clause`, {
      at: { file, line: stray.line },
      hints: ['write a clause like (package db-tools), and start a comment with ;'],
    });
  const clauses = clausesOf(data);
  const manifest = manifestOf(clauses, file);
  if (manifest.code.some((glob) => glob.length > LONGEST_PATH))
    throw refusal('limit', 'a glob is over the limit of 4,096 characters', {
      at: { file, line: clauses.get('code')?.line },
      hints: ['write it as several globs'],
    });
  for (const item of warn ? (clauses.get('depends')?.items ?? []) : []) {
    const doubt = doubtAbout(item);
    if (doubt) warn?.(doubt, { file, line: item.line });
  }
  return manifest;
}

function doubtAbout(dependency: Datum): string | undefined {
  if (!isList(dependency))
    return /^[\d.]+$/.test(dependency.text)
      ? `${dependency.text} is taken as the name of a package: a dependency has no version`
      : undefined;
  const [kind = '', name = ''] = texts(dependency.items);
  if (!/^(package|executable)$/i.test(kind))
    return `the dependency (${kind} ...) is skipped: only NAME, (package NAME) and (executable PROGRAM) are known`;
  return dependency.items.length > 2 ? `what follows ${name} is skipped: any version of it will do` : undefined;
}

export function manifestOf(clauses: Clauses, file: string): Manifest {
  const fault: Fault = (kind, message, hint) =>
    refusal('syntax', message, { at: { file, line: clauses.get(kind)?.line ?? 1 }, hints: [hint] });
  const prefix = treePath(wordsOf(clauses, 'prefix')[0] ?? '');
  if (prefix === undefined)
    throw fault('prefix', 'the prefix leads out of the source tree', 'write it like (prefix "/tools")');
  const scan = wordsOf(clauses, 'scan')[0]?.toLowerCase() ?? 'marked';
  if (scan !== 'all' && scan !== 'marked')
    throw fault('scan', `"${scan}" is not a way to scan`, 'write (scan all) or (scan marked)');
  const outside = wordsOf(clauses, 'code').find((glob) => glob.startsWith('/') || glob.split('/').includes('..'));
  if (outside !== undefined)
    throw fault('code', `the glob "${outside}" leads out of the package`, 'start it from the folder of the MANIFEST');

  const many = Object.fromEntries(MANY_TEXTS.map((kind) => [kind, wordsOf(clauses, kind)])) as Pick<
    Manifest,
    (typeof MANY_TEXTS)[number]
  >;
  const manifest: Manifest = {
    ...releaseOf(clauses, fault),
    ...many,
    ...dependenciesOf(clauses, file),
    prefix: prefix && `/${prefix}`,
    scan,
  };
  for (const kind of ONE_TEXT) if (clauses.has(kind)) manifest[kind] = wordsOf(clauses, kind).join(' ');
  return manifest;
}

function releaseOf(clauses: Clauses, fault: Fault): Release {
  const [name, ...more] = wordsOf(clauses, 'package');
  if (name === undefined) throw fault('package', 'no package clause gives a name', 'add one like (package db-tools)');
  if (more.length > 0 || !isPackageName(name))
    throw fault('package', `"${[name, ...more].join(' ')}" is not a package name`, NAME_RULE);
  if (!clauses.has('version')) throw fault('version', `${name} has no version clause`, 'add one like (version 1 3 2)');
  const parts = wordsOf(clauses, 'version');
  const version = parts.length === clauses.get('version')?.items.length ? parseVersion(parts) : undefined;
  if (!version)
    throw fault(
      'version',
      `the version of ${name} must be whole numbers with spaces between them`,
      `write it like (version ${
        parts
          .join(' ')
          .match(/\d{1,15}/g)
          ?.join(' ') ?? '1 3 2'
      })`,
    );
  return { name, version };
}

function dependenciesOf(clauses: Clauses, file: string): Pick<Manifest, 'depends' | 'executables'> {
  const depends = new Set<string>();
  const executables = new Set<string>();
  for (const item of clauses.get('depends')?.items ?? []) {
    const [written = '', name = ''] = isList(item) ? texts(item.items) : ['package', item.text];
    const kind = written.toLowerCase();
    const at = { file, line: item.line };
    if (kind === 'package') {
      if (!isPackageName(name))
        throw refusal('syntax', `the dependency "${name}" is not a package name`, { at, hints: [NAME_RULE] });
      depends.add(name);
    } else if (kind === 'executable') {
      if (name === '')
        throw refusal('syntax', 'this dependency names no program', { at, hints: ['write it like (executable gcc)'] });
      executables.add(name);
    }
  }
  return { depends: [...depends], executables: [...executables] };
}

export function printManifest(manifest: Manifest): string {
  const depends = [...manifest.depends, ...manifest.executables.map((program) => `(executable ${quote(program)})`)];
  return [
    `(package ${manifest.name})\n(version ${manifest.version.join(' ')})\n(${['depends', ...depends].join(' ')})\n(scan ${manifest.scan})\n`,
    printClause('prefix', [manifest.prefix || undefined]),
    ...ONE_TEXT.map((kind) => printClause(kind, [manifest[kind]])),
    ...MANY_TEXTS.map((kind) => printClause(kind, manifest[kind])),
  ].join('');
}
