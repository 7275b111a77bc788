// wireit and mise are looked for on PATH. A row whose peer is missing is left out.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { timeOnce } from '../measure.js';
import { onPath } from '../peers.js';

const FOLDERS = 100;
const FILES_PER_FOLDER = 100;
const SCRIPT = 'date > out.txt';
const GLOB = 'src/**/*.txt';

/** One tree, with the same task for each runner. */
function layOutSources(project) {
  if (fs.existsSync(project)) return;
  for (let folder = 0; folder < FOLDERS; folder++) {
    fs.mkdirSync(path.join(project, `src/part${folder}`), { recursive: true });
    for (let file = 0; file < FILES_PER_FOLDER; file++)
      fs.writeFileSync(path.join(project, `src/part${folder}/${file}.txt`), `${folder}/${file}\n`.repeat(100));
  }
  const runOf = (runner) => `${SCRIPT.replace('out', runner)}; echo >> ${runner}.runs`;
  const wireit = { build: { command: runOf('wireit'), files: [GLOB], output: ['wireit.txt'] } };
  const files = {
    Ticatfile: `[command build]\ninputs = ${GLOB}\noutputs = ticat.txt\nrun = ${runOf('ticat')}\n`,
    'mise.toml': `[tasks.build]\nrun = "${runOf('mise')}"\nsources = ["${GLOB}"]\noutputs = ["mise.txt"]\n`,
    'package.json': JSON.stringify({ scripts: { build: 'wireit' }, wireit }),
  };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(project, name), text);
}

function nothingToDo(dir) {
  const cwd = path.join(dir, 'sources');
  const ticat = { args: ['build'], cwd };
  // What npm would set. Without npm itself, wireit is spared its start.
  const fromNpm = {
    npm_lifecycle_event: 'build',
    npm_package_json: path.join(cwd, 'package.json'),
    npm_config_user_agent: 'npm/10',
  };
  const peers = [
    { name: 'wireit', target: 0.2, words: [], env: fromNpm },
    { name: 'mise', target: 2, words: ['run', 'build'], env: { MISE_OFFLINE: '1', MISE_TRUSTED_CONFIG_PATHS: cwd } },
  ];
  return peers.flatMap(({ name, target, words, env }) => {
    const program = onPath(name);
    if (!program) return [];
    const floor = { argv: [program, ...words], cwd, env };
    return {
      name: `nothing to do over 10,000 inputs, beside ${name}`,
      target,
      isNew: true,
      floorName: name,
      floor,
      ticat,
      prepare() {
        layOutSources(cwd);
        for (const command of [floor, ticat]) timeOnce(dir, command);
      },
      before() {
        const busy = [name, 'ticat'].find((runner) => fs.statSync(path.join(cwd, `${runner}.runs`)).size !== 1);
        if (busy) throw new Error(`${busy} ran the task again`);
      },
    };
  });
}

function restoring(dir) {
  const cwd = path.join(dir, 'large');
  const ticat = { args: ['build'], cwd };
  const script =
    'test ! -e built; touch built; mkdir out; for n in 1 2 3 4; do cat $(yes seed | head -250) > out/$n; done';
  return {
    name: 'memory to restore 1 GB of outputs',
    memory: true,
    // Bare Node takes under 50 MiB, so this keeps the whole under 150.
    mostExtra: 100,
    isNew: true,
    floorName: 'bare Node',
    floor: { argv: [process.execPath, '-e', ''] },
    ticat,
    prepare() {
      fs.mkdirSync(cwd);
      fs.writeFileSync(path.join(cwd, 'seed'), randomBytes(1_000_000));
      fs.writeFileSync(path.join(cwd, 'Ticatfile'), `[command build]\ninputs = seed\noutputs = out\nrun = ${script}\n`);
      timeOnce(dir, ticat);
    },
    before: () => fs.rmSync(path.join(cwd, 'out'), { recursive: true, force: true }),
  };
}

export default function cases(dir) {
  return [...nothingToDo(dir), restoring(dir)];
}
