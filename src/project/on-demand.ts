import * as lockFile from './lock-file.js';
import * as repos from './repos.js';

export const loadLockFile = (): typeof lockFile => lockFile;
export const loadRepos = (): typeof repos => repos;
