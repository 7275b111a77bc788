// npm run bench -- [--only [GROUP:]TEXT] [--seconds N] [--just PATH] [--go-ticat PATH] [--baseline PATH]
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { measureCase, withBuild } from './measure.js';

const text = { type: 'string' };
const { values } = parseArgs({
  options: {
    only: { ...text, default: '' },
    seconds: { ...text, default: '8' },
    just: text,
    'go-ticat': text,
    baseline: text,
  },
});
const rivalPaths = {
  just: values.just && path.resolve(values.just),
  goTicat: values['go-ticat'] && path.resolve(values['go-ticat']),
};
const groups = [
  'core.js',
  ...fs.readdirSync(path.join(import.meta.dirname, 'cases')).filter((name) => name !== 'core.js'),
];
const [onlyGroup, onlyName = ''] = values.only.includes(':') ? values.only.split(':') : ['', values.only];

function rowOf(benchCase, { medians: { floor, ticat, ...rivals }, ratio, toBaseline, rounds }) {
  const { name, target, mostMs, mostExtra, floorName, memory } = benchCase;
  const amount = (value) => `${value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0)} ${memory ? 'MiB' : 'ms'}`;
  const [isMet, goal] = mostMs
    ? [ticat <= mostMs, `${mostMs} ms`]
    : mostExtra
      ? [ticat - floor <= mostExtra, `+${mostExtra} MiB`]
      : [ratio <= target, target];
  const others = Object.entries(rivals)
    .map(([rival, value]) => `${rival}: ${amount(value)}${rival === 'baseline' ? ` (${toBaseline.toFixed(2)})` : ''}`)
    .join(', ');
  const cells = [
    name,
    amount(ticat),
    amount(floor) + (floorName ? ` (${floorName})` : ''),
    ratio.toFixed(2),
    `${goal}${isMet ? '' : ' MISSED'}`,
    rounds,
    others,
  ];
  return { isMet, line: `| ${cells.join(' | ')} |` };
}

console.log(`${os.cpus().length} cores, ${os.cpus()[0].model}, ${os.type()}, Node ${process.version}\n`);
console.log('| work | ticat | floor | ratio | target | rounds | others |\n| --- | --- | --- | --- | --- | --- | --- |');
for (const group of groups.filter((name) => name.startsWith(onlyGroup))) {
  const [dir, baselineDir] = [0, 1].map(() => fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'ticat-bench-'))));
  try {
    const { default: cases } = await import(`./cases/${group}`);
    const build = values.baseline && path.resolve(values.baseline);
    const twins = build ? await cases(baselineDir, {}) : [];
    for (const benchCase of (await cases(dir, rivalPaths)).filter(({ name }) => name.includes(onlyName))) {
      benchCase.prepare?.();
      // `isNew` marks work that the last release cannot do.
      const twin = twins.find(({ name, isNew }) => name === benchCase.name && !isNew);
      if (twin) withBuild(build, () => twin.prepare?.());
      const baseline = twin && { ...twin, build, dir: baselineDir };
      const { isMet, line } = rowOf(benchCase, measureCase(dir, benchCase, Number(values.seconds), baseline));
      console.log(line);
      if (!isMet) process.exitCode = 1;
    }
  } finally {
    for (const folder of [dir, baselineDir]) fs.rmSync(folder, { recursive: true, force: true });
  }
}
