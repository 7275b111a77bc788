import * as fanOut from './fan-out.js';
import * as graph from './graph/plan-graph.js';

export const loadFanOut = (): typeof fanOut => fanOut;
export const loadGraph = (): typeof graph => graph;
