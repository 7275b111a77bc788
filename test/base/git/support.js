// An upstream repo, and the three users of git that keep a checkout of it.
import fs from 'node:fs';
import { cloneFolderName, parseAddress } from '../../../src/hub/address.ts';
import { conf } from '../../features/config/support.js';
import { sandbox } from '../../support/sandbox.js';

/** `up` has the files a, b and c on its branch `main`. `lib` is there to become a submodule. */
export function upstream() {
  const box = sandbox({ 'up/a': '1\n', 'up/b': '1\n', 'up/c': '1\n', 'up/.gitignore': 'built\n', 'lib/l': '1\n' });
  box.commit('up').commit('lib');
  return Object.assign(box, {
    url: `file://${box.path('up')}`,
    /** Runs a shell line in a folder, and gives what it printed. */
    in: (folder, line) => box.sh(`cd '${folder}' && ${line}`).ok().stdout.trim(),
    publish: (version) =>
      box.write(Object.fromEntries([...'abc'].map((name) => [`up/${name}`, `${version}\n`]))).commit('up'),
    addSubmodule(path = 'lib', holder = 'up', from = 'lib') {
      box.in(holder, `git submodule -q add "$BOX/${from}" '${path}' && git commit -qm sub`);
      return box;
    },
    publishLib(version) {
      box.write({ 'lib/l': `${version}\n` }).commit('lib');
      box.in('up', 'git -C lib pull -q --ff-only "$BOX/lib" main');
      return box.commit('up');
    },
  });
}

/** Each gives the folder of the checkout, and the words that create or update it at a ref. */
export const USERS = {
  'a hub': {
    folder: (box) => box.path('data/hub', cloneFolderName(parseAddress(box.url))),
    words(box, ref) {
      const [known] = box.has('data/hubs.json') ? JSON.parse(box.read('data/hubs.json')) : [];
      return known && known.ref === ref ? ['hub.update'] : ['hub.add', ref ? `${box.url}#${ref}` : box.url];
    },
  },
  'a sync': {
    folder: (box) => box.path('user/co'),
    words(box, ref = '') {
      const origin = `type = sync; class = git; uri = ${box.url}; ref = ${ref}`;
      box.write({ 'ticat.conf': conf({ tools: 'type = repo; location = user/co; sync = origin', origin }) });
      return ['--config', 'ticat.conf', 'config.sync'];
    },
  },
  'a GIT rule': {
    folder: (box) => box.path('here/co'),
    words(box, ref = '') {
      box.write({ Ucfile: `GIT ${box.url} here/co origin "${ref}"\n` });
      return ['host.update'];
    },
  },
};

export function following(user) {
  const box = upstream();
  const folder = user.folder(box);
  return Object.assign(box, {
    folder,
    update: (ref) => box.ticat(...user.words(box, ref)),
    startUpdate: (ref) => box.start(...user.words(box, ref)),
    /** A shell line in the checkout. */
    here: (line) => box.in(folder, line),
    /** The contents of these files of the checkout, as one word; `-` for one that is missing. */
    versions: (...names) =>
      (names.length > 0 ? names : [...'abc'])
        .map((name) => (fs.existsSync(`${folder}/${name}`) ? box.read(`${folder}/${name}`).trim() : '-'))
        .join(''),
    /** Has git stop, once, before it writes the file b. The file `held` appears then. */
    holdCheckout() {
      const filter =
        '#!/bin/sh\n[ -e "$BOX/held" ] || { touch "$BOX/held"; until [ -e "$BOX/go" ]; do sleep 0.05; done; }\nexec cat\n';
      box.write({ hold: filter, attributes: 'b filter=hold\n' });
      box.in(
        '.',
        'git config --global core.attributesFile "$BOX/attributes" && git config --global filter.hold.smudge "$BOX/hold"',
      );
      box.cleanups.push(() => box.write({ go: '' }));
      return box;
    },
  });
}

/** Both streams, since a rule reports on stdout. */
export function said({ stdout, stderr }) {
  return stdout + stderr;
}

/** The command line that a hint offers. */
export function hintedLine(result) {
  return /git -C .*/.exec(said(result))[0];
}
