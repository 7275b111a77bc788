import type { DataFolder } from '../base/data-folder.js';
import { VERSION } from '../base/installation.js';
import { which } from '../base/which.js';
import { JS_RUNNER } from '../runtime/javascript.js';
import { displayDefaults, type Screen } from '../view/display.js';
import type { Configuration } from './configuration.js';

/** The first address by which other hosts could reach this one. */
function localAddress(): string {
  try {
    const addresses = Object.values(process.getBuiltinModule('node:os').networkInterfaces()).flat();
    return addresses.find((address) => address?.family === 'IPv4' && !address.internal)?.address ?? '127.0.0.1';
  } catch {
    // Some sandboxes forbid the question.
    return '127.0.0.1';
  }
}

/** The lowest layer of the env, less the keys of a session. */
export function defaultValues(
  data: DataFolder,
  { file, domain }: Configuration,
  screen: Screen,
  executable: string,
): Map<string, string> {
  return new Map([
    ['sys.version', VERSION],
    ['sys.paths.ticat', executable],
    ['sys.paths.data', data.root],
    ['sys.paths.data.shared', data.shared],
    ['sys.paths.cache', data.cache],
    ['sys.paths.hub', data.clones],
    ['sys.paths.flows', data.flows],
    ['sys.paths.sessions', data.sessions],
    ['sys.paths.work-dir', screen.workDir],
    ...(file === undefined ? [] : [['sys.paths.config', file] as const]),
    ...(domain === undefined ? [] : [['sys.domain', domain] as const]),
    ['sys.session.id.ip', localAddress()],
    ['sys.session.disable', 'false'],
    ['sys.hub.scan', 'marked'],
    ['sys.ext.exec.bash', 'bash'],
    ['sys.ext.exec.sh', 'sh'],
    ['sys.ext.exec.py', which('python3') || !which('python') ? 'python3' : 'python'],
    ['sys.ext.exec.go', 'go run'],
    ...['js', 'mjs', 'cjs'].map((extension) => [`sys.ext.exec.${extension}`, JS_RUNNER.join(' ')] as const),
    ...displayDefaults(screen),
    ['strs.self-name', screen.programName],
    ['strs.env-file-name', 'env'],
    ['strs.list-sep', ','],
  ]);
}
