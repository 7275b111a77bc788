// npm run bench -- [--groups A,B] [--only [GROUP:]TEXT] [--seconds N] [--baseline PATH]
// Peers are looked for on PATH; --just, --mise and --go-ticat name one that lies elsewhere.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { measureCase, withBuild } from './measure.js';
import { onPath } from './peers.js';
import { HEADER, rowsOf } from './rows.js';

const text = { type: 'string' };
const { values } = parseArgs({
  options: {
    groups: text,
    only: { ...text, default: '' },
    seconds: { ...text, default: '4' },
    just: text,
    mise: text,
    'go-ticat': text,
    baseline: text,
  },
});
const peerOf = (name) => (values[name] ? path.resolve(values[name]) : onPath(name));
const peers = { just: peerOf('just'), mise: peerOf('mise'), goTicat: peerOf('go-ticat') };
const baselineBuild = values.baseline && path.resolve(values.baseline);
const [onlyGroup, onlyName = ''] = values.only.includes(':') ? values.only.split(':') : ['', values.only];

function chosenGroups() {
  const files = fs.readdirSync(path.join(import.meta.dirname, 'cases'));
  const all = [...new Set(['core', ...files.map((file) => path.basename(file, '.js'))])];
  const chosen = values.groups?.split(',') ?? all;
  const unknown = chosen.find((name) => !all.includes(name));
  if (unknown !== undefined) throw new Error(`there is no group "${unknown}"; the groups are ${all.join(', ')}`);
  return chosen.filter((name) => name.startsWith(onlyGroup));
}

/** `twin` is the same case in the baseline's folder. */
function runCase(benchCase, dir, twin) {
  benchCase.prepare?.();
  if (twin) withBuild(baselineBuild, () => twin.prepare?.());
  for (const { isMet, line } of rowsOf(benchCase, measureCase(dir, benchCase, Number(values.seconds), twin))) {
    console.log(line);
    if (!isMet) process.exitCode = 1;
  }
}

/** One case that breaks must not cost the minutes that the others have taken. */
async function reportingFailure(name, work) {
  try {
    await work();
  } catch (error) {
    console.log(`| ${name} | FAILED | | | | | |`);
    console.error(error);
    process.exitCode = 1;
  }
}

async function runGroup(group, dir, baselineDir) {
  const { default: casesIn } = await import(`./cases/${group}.js`);
  const cases = (await casesIn(dir, peers)).filter(({ name }) => name.includes(onlyName));
  // `isNew` marks work that the last release cannot do.
  const twins = baselineBuild && cases.some(({ isNew }) => !isNew) ? await casesIn(baselineDir, {}) : [];
  for (const benchCase of cases) {
    const twin = twins.find(({ name, isNew }) => name === benchCase.name && !isNew);
    await reportingFailure(benchCase.name, () =>
      runCase(benchCase, dir, twin && { ...twin, build: baselineBuild, dir: baselineDir }),
    );
  }
}

const groups = chosenGroups();
// Removed only at the end: ext4 is slow to make files just after it has freed many.
const workFolder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'ticat-bench-')));
console.log(`${os.cpus().length} cores, ${os.cpus()[0].model}, ${os.type()}, Node ${process.version}\n\n${HEADER}`);
try {
  for (const group of groups) {
    const began = Date.now();
    const [dir, baselineDir] = ['new', 'old'].map((build) => path.join(workFolder, `${group}-${build}`));
    for (const folder of [dir, baselineDir]) fs.mkdirSync(folder);
    await reportingFailure(group, () => runGroup(group, dir, baselineDir));
    console.error(`(${group} took ${Math.round((Date.now() - began) / 1000)} s)`);
  }
} finally {
  fs.rmSync(workFolder, { recursive: true, force: true });
}
