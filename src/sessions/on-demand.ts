import * as session from './session.js';

export const loadSessionReader = (): typeof session => session;
