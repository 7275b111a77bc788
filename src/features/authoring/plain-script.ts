// `cmd.new` in a project: one file, whose header declares it.
import fs from 'node:fs';
import path from 'node:path';
import { makeFolder, writeAtomic } from '../../base/files.js';
import { decodeText, detectEncoding, encodeText } from '../../base/text.js';
import type { Project } from '../../project/project.js';
import { forThisHost, requireAbsent, type Language } from './scaffold.js';

const FIRST_HUB = 'scripts';

const HEADER = ['/// ticat', 'help = say what this command does', '[args]', 'name|n = world', '///'];

const SCRIPTS: Record<Language, { extension: string; runner: string; comment: string; body: string }> = {
  bash: { extension: 'sh', runner: 'bash', comment: '#', body: 'set -euo pipefail\n\necho "hello, $arg_name"' },
  python: {
    extension: 'py',
    runner: 'python3',
    comment: '#',
    body: `import os\n\nprint("hello,", os.environ["arg_name"])`,
  },
  js: { extension: 'mjs', runner: 'node', comment: '//', body: 'console.log(`hello, ${process.env.arg_name}`);' },
};

/** The folders that its `hubs` line names; with none, the one that it would get. */
export function scriptFolders({ root, settings }: Project): string[] {
  const written = settings.hubs.length > 0 ? settings.hubs.map(({ text }) => text) : [FIRST_HUB];
  return written.map((folder) => path.resolve(root, folder));
}

/** Puts the line below the opening comments, and leaves every other byte as it is. */
function addHubsLine(file: string): void {
  const bytes = fs.readFileSync(file);
  const detected = detectEncoding(bytes);
  const encoding = detected.startsWith('utf16') || detected === 'utf8-bom' ? detected : undefined;
  const text = encoding ? decodeText(bytes, encoding) : bytes.toString('latin1');
  const lineEnd = /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
  const opening = /^(#.*(\r\n|\r|\n))+(?=[\r\n])(\r\n|\r|\n)/.exec(text)?.[0] ?? '';
  const rest = text.slice(opening.length);
  const edited = `${opening}hubs = ${FIRST_HUB}${lineEnd}${/^[[#]/.test(rest) ? lineEnd : ''}${rest}`;
  const content = encoding ? encodeText(edited, encoding)! : Buffer.from(edited, 'latin1');
  writeAtomic(file, content, { mode: fs.statSync(file).mode & 0o777 });
}

/** Returns the new file, and whether the Ticatfile had to be told of its folder. */
export function writePlainScript(
  project: Project,
  folder: string,
  commandPath: string,
  language: Language,
): { script: string; addedHub?: string } {
  const { extension, runner, comment, body } = SCRIPTS[language];
  const script = `${folder}/${commandPath.replaceAll('.', '/')}.${extension}`;
  requireAbsent([script, `${script}.ticat`]);
  makeFolder(path.dirname(script));
  const lines = [`#!/usr/bin/env ${runner}`, ...HEADER.map((line) => `${comment} ${line}`), body];
  fs.writeFileSync(script, forThisHost(`${lines.join('\n')}\n`), { flag: 'wx', mode: 0o755 });
  if (project.settings.hubs.length > 0) return { script };
  addHubsLine(project.file);
  return { script, addedHub: FIRST_HUB };
}
