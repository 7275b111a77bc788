import fs from 'node:fs';
import { sandbox } from '../../support/sandbox.js';

/** What `vault` prints. No file of a sandbox has it, so any that does later has got it from ticat. */
export const SECRET = 'opens42esame';

export const VAULT = 'echo asked >> "$BOX/asked"; echo "opens$((6 * 7))esame"\n';

/** The files under a folder of the sandbox that hold a text. */
export function filesHolding(box, text, folder = '.') {
  return fs
    .readdirSync(box.path(folder), { recursive: true })
    .filter(
      (name) => fs.lstatSync(box.path(folder, name)).isFile() && box.bytes(box.path(folder, name)).includes(text),
    );
}

export function timesAsked(box) {
  return box.has('asked') ? box.read('asked').split('\n').length - 1 : 0;
}

/** A project whose `db.key` comes from `vault`. Each command is `[run line, further lines]`, or a run line that reads the key. */
export function project(commands, secrets = 'db.key = sh vault') {
  const texts = Object.entries(commands).map(([name, command]) => {
    const [run, rest] = Array.isArray(command) ? command : [command, '[env]\ndb.key = read'];
    return `[command ${name}]\n${run === '' ? '' : `run = ${run}\n`}${rest ?? ''}\n`;
  });
  return sandbox({ vault: VAULT, Ticatfile: `[secrets]\n${secrets}\n${texts.join('')}` });
}
