import fs from 'node:fs';
import { refusal } from '../../base/errors.js';
import { makeFolder } from '../../base/files.js';
import { which } from '../../base/which.js';

const META = `help = say what this command does

[args]
name|n = world

# Keys that the script reads or writes; ticat checks them before a flow runs.
[env]
greeting.last = write
`;

const SCRIPTS = {
  bash: {
    extension: 'bash',
    text: `#!/usr/bin/env bash
set -euo pipefail
env_file="$1/env"
name="$2"

# Reads a key, as in: port=$(env_value db.port)
env_value() { KEY="$1=" awk 'index($0, ENVIRON["KEY"]) == 1 { v = substr($0, length(ENVIRON["KEY"]) + 1) } END { print v }' "$env_file"; }

echo "hello, $name"
echo "greeting.last=$name" >> "$env_file"
`,
  },
  python: {
    extension: 'py',
    text: `#!/usr/bin/env python3
import sys

session, name = sys.argv[1:3]
with open(f"{session}/env", encoding="utf-8") as lines:
    env = dict(line.rstrip("\\n").split("=", 1) for line in lines if "=" in line)

print(f"hello, {name}")
with open(f"{session}/env", "a", encoding="utf-8") as out:
    print(f"greeting.last={name}", file=out)
`,
  },
  js: {
    extension: 'mjs',
    text: `#!/usr/bin/env node
import fs from 'node:fs';

const [session, name] = process.argv.slice(2);
const lines = fs.readFileSync(\`\${session}/env\`, 'utf8').split('\\n');
export const env = Object.fromEntries(lines.map((line) => line.split(/=(.*)/, 2)));

console.log(\`hello, \${name}\`);
fs.appendFileSync(\`\${session}/env\`, \`greeting.last=\${name}\\n\`);
`,
  },
};

export type Language = keyof typeof SCRIPTS;

/** With no `#!` line, the executable runs JavaScript itself. With one for a Node that is not there, it would warn each time. */
export function forThisHost(script: string): string {
  return which('node') === undefined ? script.replace('#!/usr/bin/env node\n', '') : script;
}

export function requireAbsent(files: string[]): void {
  const inTheWay = files.find((file) => fs.lstatSync(file, { throwIfNoEntry: false }));
  if (inTheWay !== undefined)
    throw refusal('conflict', 'this file exists, and was left as it is', {
      at: { file: inTheWay },
      hints: ['choose another path'],
    });
}

/** Writes a module that runs, and the markers that its folders lack. Returns the new files. */
export function scaffold(root: string, commandPath: string, language: Language): string[] {
  const segments = commandPath.split('.');
  const script = `${root}/${segments.join('/')}.${SCRIPTS[language].extension}`;
  const folders = segments.slice(0, -1).map((_, index) => `${root}/${segments.slice(0, index + 1).join('/')}`);
  requireAbsent([script, `${script}.ticat`]);

  const markers = folders.map((folder) => `${folder}.ticat`).filter((file) => !fs.existsSync(file));
  makeFolder(folders.at(-1) ?? root);
  for (const marker of markers)
    fs.writeFileSync(marker, '# Marks the folder beside it as a branch. It may have "help =" and "abbrs =".\n', {
      flag: 'wx',
    });
  fs.writeFileSync(script, forThisHost(SCRIPTS[language].text), { flag: 'wx', mode: 0o755 });
  fs.writeFileSync(`${script}.ticat`, META, { flag: 'wx' });
  return [...markers, script, `${script}.ticat`];
}
