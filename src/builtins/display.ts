import type { Declaration } from './declare.js';

const SETTINGS: [name: string, what: string][] = [
  ['quiet', 'no progress and no notes'],
  ['verbose', 'progress for every step, with what it writes'],
  ['color', 'colour, in a terminal'],
  ['utf8', 'line-drawing characters, in a terminal'],
  ['tips', 'tips on what to type next'],
  ['sensitive', 'secrets shown as they are'],
];

function turn(name: string, on: boolean): Record<string, string> {
  const opposite = name === 'quiet' ? 'verbose' : name === 'verbose' ? 'quiet' : undefined;
  return { [`display.${name}`]: String(on), ...(on && opposite && { [`display.${opposite}`]: 'false' }) };
}

export const displayCommands: Declaration[] = [
  { path: 'display|disp', help: 'how the steps after it are shown' },
  { path: 'quiet|q', help: 'short for display.quiet', val2env: turn('quiet', true) },
  { path: 'verbose|v', help: 'short for display.verbose', val2env: turn('verbose', true) },
  ...SETTINGS.flatMap(([name, what]) => [
    { path: `display.${name}`, help: what, val2env: turn(name, true) },
    { path: `display.${name}.on`, help: 'turn it on', val2env: turn(name, true) },
    { path: `display.${name}.off`, help: 'turn it off', val2env: turn(name, false) },
  ]),
];
