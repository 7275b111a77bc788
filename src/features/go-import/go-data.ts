// Reads the data folder of the Go ticat. Nothing here writes.
import fs from 'node:fs';
import path from 'node:path';
import { attempt, refusal, TicatError } from '../../base/errors.js';
import { isFolder, listFolder, MIB, readTextIfAny } from '../../base/files.js';
import { splitLines } from '../../base/text.js';
import { DELETE, ENV_LIMIT } from '../../env/env.js';
import { isRunKey } from '../../env/keys.js';
import { parseAddress, type Address } from '../../hub/address.js';
import { isFlowFile } from '../../meta/meta-file.js';

export interface GoHub {
  /** Absent for a linked folder. */
  address?: Address;
  /** For a sub-repo, the address of the hub that lists it. */
  addedFor: string;
  folder: string;
  help: string;
  enabled: boolean;
}

export interface GoData {
  env: Map<string, string>;
  flowFiles: string[];
  snapshots: Map<string, Map<string, string>>;
  hubs: GoHub[];
}

// With sys.self.repo set, the update script of a Go hub would put the Go program in place of this one.
const GO_PROGRAM_KEYS = /^(strs|sys\.self)\./;

/** Go writes the first. The second serves a folder that was put together by hand. */
const HUB_LISTS = ['hub/repos.hub', 'repos.hub'];

function linesOf(file: string, limit: number): { text: string; line: number }[] {
  return splitLines(readTextIfAny(file, limit) ?? '')
    .map((text, index) => ({ text, line: index + 1 }))
    .filter(({ text }) => !/^\s*(#|$)/.test(text));
}

/** Its values have no quoting: all after the `=` is the value. */
function readGoEnv(file: string): Map<string, string> {
  const pairs = linesOf(file, ENV_LIMIT).map(({ text, line }): [string, string] => {
    const split = text.search(/[=\t]/);
    if (split <= 0)
      throw refusal('syntax', 'this is not a key=value line, so nothing was imported', {
        at: { file, line },
        hints: ['fix the line or remove it'],
      });
    return [text.slice(0, split).trim(), text.slice(split + 1)];
  });
  const values = new Map(pairs);
  for (const [key, value] of values)
    if (value === DELETE || isRunKey(key) || GO_PROGRAM_KEYS.test(key)) values.delete(key);
  return values;
}

function readGoHubs(root: string): GoHub[] {
  const file = HUB_LISTS.map((name) => `${root}/${name}`).find((list) => fs.existsSync(list));
  if (file === undefined) return [];
  return linesOf(file, 16 * MIB).map(({ text, line }) => {
    const fields = text.split('\t').map((field) => field.trim());
    const [written = '', addedFor = '', folder = '', help = '', state = ''] = fields;
    if (fields.length !== 5 || !/^(on|off|disabled)$/i.test(state) || folder === '') {
      throw refusal('syntax', 'this is not a hub line, so nothing was imported', {
        at: { file, line },
        hints: ['it needs five fields with tabs between: address, reason, folder, help, and on or disabled'],
      });
    }
    const address =
      written === ''
        ? undefined
        : attempt(() => parseAddress(path.isAbsolute(written) ? `file://${written}` : written));
    if (address instanceof TicatError) throw Object.assign(address, { at: { file, line } });
    return {
      address,
      addedFor,
      folder: path.resolve(root, folder.replace(/^<hub>:\/*/, 'hub/')),
      help,
      enabled: state.toLowerCase() === 'on',
    };
  });
}

export function readGoData(given: string): GoData {
  const isDataFolder = (folder: string): boolean =>
    ['bootstrap.env', ...HUB_LISTS, 'flows', 'env'].some((name) => fs.existsSync(`${folder}/${name}`));
  const root = [given, `${given}/ticat.data`, `${given}.data`].find(
    (folder) => isFolder(folder) && isDataFolder(folder),
  );
  if (root === undefined) {
    throw refusal('not-found', 'this is not the data folder of a Go ticat', {
      at: { file: given },
      hints: ['name the folder ticat.data, which lies beside that program'],
    });
  }
  const snapshotNames = listFolder(`${root}/env`).filter((name) => name.endsWith('.env'));
  return {
    env: readGoEnv(`${root}/bootstrap.env`),
    flowFiles: listFolder(`${root}/flows`)
      .filter(isFlowFile)
      .map((name) => `${root}/flows/${name}`),
    snapshots: new Map(snapshotNames.map((name) => [name.slice(0, -'.env'.length), readGoEnv(`${root}/env/${name}`)])),
    hubs: readGoHubs(root),
  };
}
