import { SETTING_DIRECTIVES } from '../settings.js';
import type { Form } from '../syntax/parse.js';
import { copy } from './copy.js';
import { dir } from './dir.js';
import type { Directive } from './directive.js';
import { git } from './git.js';
import { install } from './install.js';
import { line } from './line.js';
import { sh } from './sh.js';
import { symlink } from './symlink.js';
import { sync } from './sync.js';
import { web } from './web.js';

export const DIRECTIVES = new Map<string, Directive>(
  Object.entries({
    SYMLINK: symlink,
    COPY: copy,
    GIT: git,
    INSTALL: install,
    WEB: web,
    DIR: dir,
    SYNC: sync,
    LINE: line,
    SH: sh,
  }),
);

/** Every word that a line can start with. */
export const FORMS = new Map<string, Form>([
  ...DIRECTIVES,
  ['ENV', { usage: 'NAME=VALUE...', least: 1, most: Infinity }],
  ...SETTING_DIRECTIVES,
]);
