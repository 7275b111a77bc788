#!/usr/bin/env node
// A command line of its own, built on ticat:  node ops.mjs release.pick : release.announce
import { createTicat } from 'ticat';

const ops = createTicat({ name: 'ops' })
  .addHub(`${import.meta.dirname}/../tidb`)
  .define({
    path: 'release.pick',
    help: 'choose the version to release',
    args: ['version|v = 1.0.0'],
    env: { 'release.version': 'write' },
    run: ({ args, env }) => env.set('release.version', args.version),
  })
  .define({
    path: 'release.announce|tell',
    help: 'say what was released',
    env: { 'release.version': 'read' },
    run: ({ env, print }) => print(`released ${env.get('release.version')}`),
  });

const ran = [];
ops.on((event) => event.type === 'step-end' && ran.push(event.step.path));

const { exitCode } = await ops.run(process.argv.slice(2), { quiet: true });
if (ran.length > 1) console.log(`ran ${ran.join(', ')}`);
process.exitCode = exitCode;
