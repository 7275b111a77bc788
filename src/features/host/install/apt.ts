import { which } from '../../../base/which.js';
import {
  ABSENT,
  installedAs,
  isLocal,
  PROVIDED,
  UNKNOWN,
  type Asker,
  type Manager,
  type PackageState,
} from './manager.js';

const FIELDS = ['db:Status-Status', 'Package', 'Version', 'Provides', 'Architecture', 'Multi-Arch'];
const FORMAT = `${FIELDS.map((field) => `\${${field}}`).join('\\t')}\\n`;
const IS_USABLE = /^(installed|triggers-(awaited|pending))$/;
const EXACT_SPEC = /^([a-z0-9][\w.+-]*)(?::([\w-]+))?(?:=(.+))?$/i;

interface DebPackage {
  name: string;
  version: string;
  provides: string[];
  architecture: string;
  /** It may be installed once for each architecture. */
  isPerArchitecture: boolean;
}

function readListing(lines: string[]): DebPackage[] {
  return lines.flatMap((line) => {
    const [status = '', name = '', version = '', provides = '', architecture = '', multiArch] = line.split('\t');
    const provided = provides.split(', ').map((item) => item.replace(/ .*/, ''));
    const found = { name, version, provides: provided, architecture, isPerArchitecture: multiArch === 'same' };
    return IS_USABLE.test(status) ? found : [];
  });
}

function hasArchitecture(found: DebPackage, wanted: string | undefined, native: string | undefined): boolean {
  const isNative = found.architecture === 'all' || native === undefined || found.architecture === native;
  if (wanted === undefined) return isNative || !found.isPerArchitecture;
  if (wanted === 'any' || wanted === found.architecture) return true;
  return isNative && (wanted === native || wanted === 'native' || wanted === 'all');
}

function hasVersion({ version }: DebPackage, wanted: string | undefined): boolean {
  return wanted?.endsWith('*') ? version.startsWith(wanted.slice(0, -1)) : (wanted ?? version) === version;
}

/** Only apt knows what a task, a pattern or NAME/RELEASE stands for. A simulation needs no root, and locks nothing. */
async function simulate(program: string, word: string, isRemoval: boolean, asker: Asker): Promise<PackageState> {
  const wouldDo = async (action: string, ...args: string[]): Promise<boolean> =>
    (await asker.lines(program, '--simulate', ...args)).some((line) => line.startsWith(`${action} `));
  const hasRelease = word.includes('/');
  const name = word.replace(/\/.*/, '');
  if (isRemoval) return installedAs((await wouldDo('Remv', 'remove', name)) ? name : undefined);
  return { isThere: !(await wouldDo('Inst', ...(hasRelease ? [] : ['--no-upgrade']), 'install', word)) };
}

/** apt installs a real package even if another one provides its name. */
async function isVirtual(name: string, asker: Asker): Promise<boolean> {
  if (!which('apt-cache', asker.programs.searchPath)) return true;
  return !(await asker.try('apt-cache', 'show', name)).stdout.split('\n').includes(`Package: ${name}`);
}

export const apt: Manager = {
  name: 'apt',
  programs: ['apt-get'],
  install: ['install', '-y'],
  remove: ['remove', '-y'],
  ofSystem: true,
  root: true,

  async survey(program, asker) {
    // With no dpkg-query there is no list. apt-get itself skips what is installed, but nothing is removed on a guess.
    if (!which('dpkg-query', asker.programs.searchPath)) return () => UNKNOWN;
    const installed = readListing(await asker.lines('dpkg-query', '-W', `-f=${FORMAT}`));
    const native = installed.find(({ name }) => name === 'dpkg')?.architecture;
    const specOfFile = async (file: string): Promise<string> =>
      (await asker.lines('dpkg-deb', '--show', '--showformat=${Package}:${Architecture}=${Version}', file)).join('');
    return async (word, purpose) => {
      const [, name, architecture, version] = EXACT_SPEC.exec(isLocal(word) ? await specOfFile(word) : word) ?? [];
      if (name === undefined) return simulate(program, word, purpose === 'remove', asker);
      const fitting = installed.filter((found) => hasArchitecture(found, architecture, native));
      if (fitting.some((found) => found.name === name && hasVersion(found, version)))
        return installedAs(architecture === undefined || architecture === 'all' ? name : `${name}:${architecture}`);
      const isProvided = version === undefined && fitting.some(({ provides }) => provides.includes(name));
      return isProvided && (await isVirtual(name, asker)) ? PROVIDED : ABSENT;
    };
  },
};
