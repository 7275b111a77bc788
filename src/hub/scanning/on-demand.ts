import * as indexing from './indexing.js';
import * as scanner from './scanner.js';

export const loadIndexing = (): typeof indexing => indexing;
export const loadScanner = (): typeof scanner => scanner;
