// Notes of the folders whose files hold secrets just now, so that the next ticat can clean up after a killed one.
import fs from 'node:fs';
import path from 'node:path';
import { asTicatError } from '../base/errors.js';
import { EXPOSED_FOLDER } from '../base/data-folder.js';
import { makePrivateFolder, uniqueName } from '../base/files.js';
import { identify, isAlive } from '../base/process/identity.js';

/** Returns the note, to be removed once the folder is clean. */
export function noteExposure(sessions: string, folder: string, { pid, started } = identify(process.pid)): string {
  const note = `${sessions}/${EXPOSED_FOLDER}/${pid}+${started}+${uniqueName()}`;
  try {
    makePrivateFolder(`${sessions}/${EXPOSED_FOLDER}`);
    fs.writeFileSync(note, path.relative(sessions, folder), { mode: 0o600 });
  } catch (error) {
    throw asTicatError(error, note);
  }
  return note;
}

function isAbandoned(name: string): boolean {
  const [pid, started] = name.split('+');
  return started === undefined || !isAlive({ pid: Number(pid), started });
}

/** The notes that no living run answers for. */
export function abandonedNotes(sessions: string): string[] {
  const folder = `${sessions}/${EXPOSED_FOLDER}`;
  try {
    const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
    return names.filter(isAbandoned).map((name) => `${folder}/${name}`);
  } catch {
    return [];
  }
}
