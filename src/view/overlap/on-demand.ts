import * as overlap from './overlap-view.js';
import * as targets from './targets.js';

export const loadOverlap = (): typeof overlap => overlap;
export const loadTargets = (): typeof targets => targets;
