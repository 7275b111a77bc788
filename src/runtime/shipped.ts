// The files that ship with ticat: docs/, hubs/ and share/. Names are relative to the package's root.
import fs from 'node:fs';
import path from 'node:path';
import { IS_EXECUTABLE, SHIPPED_HASH } from './build.js';

// On Node, this file and the bundle both lie two folders below the package's root. The executable's root is inside it.
const ROOT = IS_EXECUTABLE ? import.meta.dirname : path.join(import.meta.dirname, '../..');

let dataFolder: string | undefined;
let temporaryFolder: string | undefined;
const unpacked = new Map<string, string>();

/** Tells the executable where it may keep the files that other programs must open. */
export function unpackInto(folder: string | undefined): void {
  dataFolder = folder;
}

/** Copies what is missing or damaged. Each file comes by a rename, so runs at the same time are safe. */
function copyOut(from: string, to: string): void {
  const stats = fs.statSync(from, { throwIfNoEntry: false });
  if (stats?.isDirectory()) for (const name of fs.readdirSync(from)) copyOut(`${from}/${name}`, `${to}/${name}`);
  if (!stats?.isFile()) return;
  const content = fs.readFileSync(from);
  if (fs.existsSync(to) && fs.readFileSync(to).equals(content)) return;
  const draft = `${path.dirname(to)}/.ticat-${process.pid}.tmp`;
  fs.mkdirSync(path.dirname(to), { recursive: true, mode: 0o700 });
  fs.writeFileSync(draft, content, { mode: 0o600 });
  fs.renameSync(draft, to);
}

function makeTemporaryFolder(): string {
  const folder = fs.mkdtempSync(`${process.env.TMPDIR || '/tmp'}/ticat-shipped-`);
  process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

function unpack(name: string): string {
  const unpackUnder = (folder: string): string => {
    copyOut(`${ROOT}/${name}`, `${folder}/${name}`);
    return `${folder}/${name}`;
  };
  try {
    // Making the data folder is not this file's job: Tab completion, for one, must make none.
    if (dataFolder !== undefined && fs.existsSync(`${dataFolder}/format`))
      return unpackUnder(`${dataFolder}/cache/shipped/${SHIPPED_HASH}`);
  } catch {
    // It cannot be written.
  }
  return unpackUnder((temporaryFolder ??= makeTemporaryFolder()));
}

/** A path on disk, for what another program or the hub scanner must open. To read a file, `readShipped` is cheaper. */
export function shippedPath(...parts: string[]): string {
  const name = path.join(...parts);
  if (!IS_EXECUTABLE || name.startsWith('..')) return path.join(ROOT, name);
  if (!unpacked.has(name)) unpacked.set(name, unpack(name));
  return unpacked.get(name)!;
}

export function readShipped(name: string): string {
  return fs.readFileSync(path.join(ROOT, name), 'utf8');
}

/** The names of the files and folders directly in `folder`, sorted. */
export function listShipped(folder: string): string[] {
  return fs.readdirSync(path.join(ROOT, folder)).sort();
}

/** Lua's WebAssembly. Undefined on Node, where its library finds that beside itself. */
export const LUA_ENGINE = IS_EXECUTABLE ? `${ROOT}/glue.wasm` : undefined;
