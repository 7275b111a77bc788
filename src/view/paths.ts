import { formatLocation, type Location } from '../base/errors.js';
import type { Display } from './display.js';

/** In a terminal, a path as short as it can be while still opening from here. Elsewhere it stays whole. */
export function shortPath(file: string, display: Display): string {
  if (!display.terminal.stderr) return file;
  const [here, home] = [`${display.workDir}/`, `${process.env.HOME ?? ''}/`];
  if (here !== '//' && file.startsWith(here)) return file.slice(here.length);
  return home.length > 2 && file.startsWith(home) ? `~/${file.slice(home.length)}` : file;
}

export function shortLocation(at: Location, display: Display): string {
  return formatLocation({ ...at, file: shortPath(at.file, display) });
}
