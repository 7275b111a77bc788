import * as indexing from './indexing.js';
import * as lookupErrors from './lookup-errors.js';
import * as scanner from './scanner.js';

export const loadIndexing = (): typeof indexing => indexing;
export const loadLookupErrors = (): typeof lookupErrors => lookupErrors;
export const loadScanner = (): typeof scanner => scanner;
