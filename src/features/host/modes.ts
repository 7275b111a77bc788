import { refusal } from '../../base/errors.js';

export function readFileMode(text: string): number {
  if (/^0?[0-7]{3,4}$/.test(text)) return parseInt(text, 8);
  throw refusal('bad-value', `mode cannot be "${text}"`, { hints: ['write it in octal, like mode=600'] });
}

export function modeText(mode: number): string {
  return mode.toString(8).padStart(3, '0');
}

export function underUmask(mode: number): number {
  return mode & ~process.umask();
}

/** Whoever may read may also run it, or enter it. */
export function withExecute(mode: number): number {
  return mode | ((mode & 0o444) >> 2);
}

export function isExecutableMode(mode: number): boolean {
  return (mode & 0o100) !== 0;
}

/** Others may not read it. git records no such thing, so a rule must. */
export function isPrivateMode(mode: number): boolean {
  return (mode & 0o004) === 0;
}

/** As with chmod, a folder keeps its set-id bits. */
export function folderMode(wanted: number, present: number): number {
  return wanted | (present & 0o6000);
}
