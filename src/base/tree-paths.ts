// Checks on paths that come from elsewhere, before files are put there. They read nothing from the disk.
import path from 'node:path';
import { isInside } from './files.js';

/** The folders above a path, up to those that hold the root. The outermost comes first. */
export function foldersAbove(file: string, root: string): string[] {
  const folders: string[] = [];
  for (let folder = path.dirname(file); !isInside(folder, root); folder = path.dirname(folder)) folders.unshift(folder);
  return folders;
}

/** Whether a link may lead out of a folder. `name` is its path from that folder, and `target` its text. */
export function leadsOut(name: string, target: string): boolean {
  // After a name, `..` could follow another link, and then the text would not tell where it leads.
  const hasLateParent = /(^|\/)\.\.(\/|$)/.test(target.replace(/^(\.\.?(\/+|$))*/, ''));
  const reached = path.join(path.dirname(name), target);
  return target === '' || path.isAbsolute(target) || hasLateParent || /^(\/|\.\.(\/|$))/.test(reached);
}
