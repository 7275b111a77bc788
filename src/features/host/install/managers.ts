import { which } from '../../../base/which.js';

export interface Manager {
  name: string;
  /** The first that is on PATH is used. */
  programs: string[];
  install: string[];
  remove: string[];
  /** `*` may choose it. */
  ofSystem: boolean;
  /** Whether it must, or must not, run as root. */
  root?: boolean;
  /** The command that lists all that is installed. */
  list(program: string): string[];
  /** The names in that list, each with its version if the list has one. */
  readList(text: string): [name: string, version?: string][];
}

const byLines =
  (separator: string) =>
  (text: string): [string, string?][] =>
    text.split('\n').map((line) => line.trim().split(separator, 2) as [string, string?]);

function readDpkgList(text: string): [string, string?][] {
  const installed = text
    .split('\n')
    .map((line) => line.split('\t'))
    .filter(([status]) => status === 'installed');
  const provided = installed.flatMap(([, , , provides = '']) =>
    provides.split(', ').map((item): [string] => [item.split(' ')[0]!]),
  );
  return [...provided, ...installed.map(([, name = '', version]): [string, string?] => [name, version])];
}

function readNpmList(text: string): [string, string?][] {
  try {
    const { dependencies = {} } = JSON.parse(text) as { dependencies?: Record<string, { version?: string }> };
    return Object.entries(dependencies).map(([name, { version }]) => [name, version]);
  } catch {
    return [];
  }
}

const SYSTEM = { ofSystem: true, root: true };

export const MANAGERS: Manager[] = [
  {
    name: 'apt',
    programs: ['apt-get'],
    install: ['install', '-y'],
    remove: ['remove', '-y'],
    ...SYSTEM,
    list: () => ['dpkg-query', '-W', '-f=${db:Status-Status}\\t${Package}\\t${Version}\\t${Provides}\\n'],
    readList: readDpkgList,
  },
  {
    name: 'dnf',
    programs: ['dnf'],
    install: ['install', '-y'],
    remove: ['remove', '-y'],
    ...SYSTEM,
    list: () => ['rpm', '-qa', '--qf', '%{NAME} %{VERSION}\\n'],
    readList: byLines(' '),
  },
  {
    name: 'pacman',
    programs: ['pacman'],
    install: ['-S', '--needed', '--noconfirm'],
    remove: ['-R', '--noconfirm'],
    ...SYSTEM,
    list: (program) => [program, '-Q'],
    readList: byLines(' '),
  },
  {
    name: 'apk',
    programs: ['apk'],
    install: ['add'],
    remove: ['del'],
    ...SYSTEM,
    list: (program) => [program, 'info'],
    readList: byLines(' '),
  },
  {
    name: 'brew',
    programs: ['brew'],
    install: ['install'],
    remove: ['uninstall'],
    ofSystem: true,
    root: false,
    list: (program) => [program, 'list', '-1'],
    readList: byLines(' '),
  },
  {
    name: 'pip',
    programs: ['pip', 'pip3'],
    install: ['install'],
    remove: ['uninstall', '-y'],
    ofSystem: false,
    list: (program) => [program, 'list', '--format=freeze', '--disable-pip-version-check'],
    readList: byLines('=='),
  },
  {
    name: 'npm',
    programs: ['npm'],
    install: ['install', '--global'],
    remove: ['uninstall', '--global'],
    ofSystem: false,
    list: (program) => [program, 'ls', '--global', '--depth=0', '--json'],
    readList: readNpmList,
  },
];

export function managerNamed(word: string): Manager | undefined {
  return MANAGERS.find(({ name, programs }) => [name, ...programs].includes(word.toLowerCase()));
}

/** The system's manager that comes first on PATH. */
export function hostManager(searchPath: string): Manager | undefined {
  for (const folder of searchPath.split(':')) {
    const found = MANAGERS.find(({ ofSystem, programs }) => ofSystem && which(programs[0]!, folder));
    if (found) return found;
  }
  return undefined;
}
