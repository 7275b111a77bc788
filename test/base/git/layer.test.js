import { expect } from 'chai';
import { cloneCheckout } from '../../../src/base/git/clone.ts';
import { updateCheckout } from '../../../src/base/git/update.ts';
import { Stop } from '../../../src/base/stop.ts';
import { rejection } from '../../features/host/support.js';
import { upstream } from './support.js';

const TREE = 'git status --porcelain --ignored && find . -name .git -prune -o -type f -exec cksum {} + | sort';

async function cloned(box, root) {
  const args = [{ url: box.url }, box.path('co'), { stop: new Stop(), variables: box.env, root }];
  await cloneCheckout(...args);
  return () => updateCheckout(...args);
}

describe('the git layer', () => {
  const BREAKS = {
    filter: 'git config filter.x.smudge false && git config filter.x.clean cat && git config filter.x.required true',
    hook: 'printf "#!/bin/sh\\nexit 1\\n" > .git/hooks/post-checkout && chmod +x .git/hooks/post-checkout',
  };

  for (const [name, line] of Object.entries(BREAKS)) {
    it(`takes back files, folders and links of any name when a ${name} fails`, async () => {
      const box = upstream().write({ 'up/dir/x': '1', 'up/-é *': '1' }).commit('up');
      const update = await cloned(box);
      box.in('up', 'git branch -m trunk && git rm -qr a dir && mkdir a && echo 2 | tee a/x dir ./-* z && ln -sf z b');
      box.commit('up').write({ 'co/.git/info/attributes': 'z filter=x', 'co/c': 'mine', 'co/built': 'mine' });
      box.in('co', line);
      const before = box.in('co', TREE);
      expect((await rejection(update())).message).to.include('as they were');
      expect([box.in('co', TREE), box.in('co', 'git branch --show-current')]).to.deep.equal([before, 'main']);
    });
  }

  it('follows a submodule of a submodule, and skips one that is optional', async () => {
    const box = upstream().write({ 'deep/d': '1' }).commit('deep');
    box.addSubmodule('deep', 'lib', 'deep').addSubmodule().addSubmodule('extra', 'up', 'deep');
    box.in('up', 'git config -f .gitmodules submodule.extra.update none');
    const update = await cloned(box.commit('up'));
    box.write({ 'deep/d': '2' }).commit('deep').in('lib', 'git -C deep pull -q');
    box.publishLib(2);
    expect([(await update()).changed, (await update()).changed]).to.deep.equal([true, false]);
    expect([box.read('co/lib/deep/d'), box.has('co/extra/d')]).to.deep.equal(['2', false]);
  });

  it('takes the named variables through sudo', async () => {
    const box = upstream().addSubmodule();
    box.write({
      'bin/sudo': '#!/bin/sh\nexec env -i PATH="$PATH" "$@"\n',
      mirror: `[url "${box.url}"]\ninsteadOf = file:///gone`,
    });
    Object.assign(box.env, { GIT_CONFIG_GLOBAL: box.path('mirror') });
    box.url = 'file:///gone';
    const run = async (argv) => void box.sh(argv.map((word) => `'${word}'`).join(' '));
    const update = await cloned(box, { passes: ['GIT_CONFIG_GLOBAL'], run });
    box.publish(2).publishLib(2);
    await update();
    expect(box.in('co', 'cat a lib/l')).to.equal('2\n2');
  });

  it("takes settings from the user's variables, and not the repo of a hook that runs it", async () => {
    const box = upstream();
    const update = await cloned(box);
    box.publish(2).in('.', 'mv up mirror');
    const rewrite = { GIT_CONFIG_KEY_0: `url.file://${box.path('mirror')}.insteadOf`, GIT_CONFIG_VALUE_0: box.url };
    Object.assign(box.env, rewrite, { GIT_CONFIG_COUNT: '1', GIT_DIR: box.path('lib/.git'), GIT_SSH_COMMAND: 'false' });
    await update();
    expect(box.read('co/a')).to.equal('2\n');
  });
});
