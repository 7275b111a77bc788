import fs from 'node:fs';
import path from 'node:path';
import { onExecutable } from '../executable.js';
import { onPath } from '../peers.js';

const names = (count) => Array.from({ length: count }, (_, index) => `n${index}`);

function writeProject(folder, files) {
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);
}

/** A tree in which each need names ten others, writes a key and a file, and reads those of an earlier one. */
function treeOfNeeds(count) {
  const all = names(count);
  const needsOf = (index) => all.slice(index * 10 + 1, index * 10 + 11);
  const command = (name, index) => {
    const sibling = index > 1 && index % 10 !== 1 ? `n${index - 1}` : undefined;
    return [
      `[command ${name}]`,
      index * 10 + 1 < count ? `needs = ${needsOf(index).join(', ')}` : '',
      `outputs = out/${name}.o`,
      'run = true',
      `[env]\n${name}.id = write`,
      sibling ? `${sibling}.id = read` : '',
    ]
      .filter(Boolean)
      .join('\n');
  };
  return all.map(command).join('\n');
}

export default function cases(dir) {
  const sleeps = path.join(dir, 'sleeps');
  const make = onPath('make');
  const plan = (count) => ({ args: ['--dry-run', 'n0'], cwd: path.join(dir, `tree-${count}`) });
  const sideBySide = {
    name: '200 needs of 50 ms, `-j 8`',
    target: 1.15,
    isNew: true,
    prepare: () =>
      writeProject(sleeps, {
        Ticatfile: `[command all]\nneeds = ${names(200).join(', ')}\n${names(200)
          .map((name) => `[command ${name}]\nrun = sleep 0.05\n`)
          .join('')}`,
        Makefile: `all: ${names(200).join(' ')}\n${names(200)
          .map((name) => `${name}:\n\t@sleep 0.05\n`)
          .join('')}`,
      }),
    floorName: '`make -j 8`',
    floor: { argv: [make, '-j', '8'], cwd: sleeps },
    ticat: { args: ['-j', '8', 'all'], cwd: sleeps },
    // make starts so simple a line with no shell, and ticat gives every `run` to bash.
    rivals: {
      'make through bash': { argv: [make, '-j', '8', 'SHELL=bash', '.SHELLFLAGS=-eo pipefail -c'], cwd: sleeps },
    },
  };
  return [
    ...(make ? [sideBySide, onExecutable(sideBySide)] : []),
    {
      name: 'planning 10,000 needs',
      target: 12,
      isNew: true,
      prepare: () =>
        [1000, 10_000].forEach((count) => writeProject(plan(count).cwd, { Ticatfile: treeOfNeeds(count) })),
      floorName: '1,000',
      floor: plan(1000),
      ticat: plan(10_000),
    },
  ];
}
