import { expect } from 'chai';
import { conf } from '../features/config/support.js';
import { sandbox } from '../support/sandbox.js';

/** Publishes `name@version` packages to `repo/`. Each has one command, and notes its USE when it is installed. */
function published(releases, files) {
  const box = sandbox();
  const steps = Object.entries(releases).map(([release, clauses]) => {
    const [name, version] = release.split('@');
    box.write({
      [`${release}/MANIFEST`]: `(package ${name}) (version ${version.replaceAll('.', ' ')}) ${clauses}`,
      [`${release}/${name}.tiflow`]: `flow = echo ${release}\n`,
      [`${release}.plist`]: `${name}.tiflow\n@postexec echo "$USE" > "$BOX/${name}.use"\n`,
    });
    return `pkg.build dir=${release} plist=${release}.plist out=out : pkg.publish out/${name}-${version}.tar.gz repo`;
  });
  box.sh(`ticat ${steps.join(' : ')}`).ok();
  return box.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [`data/${name}`, text])));
}

const REPO = 'type = repo; class = packages; location = ../repo';

describe('packages under a configuration', () => {
  it('are masked by atom, also as dependencies, and a bare name is the latest that is not', () => {
    const box = published(
      { 'lib@1.1': '', 'lib@1.2': '', 'bad@1': '', 'app@1': '(depends bad)' },
      { 'ticat.conf': conf({ p: `${REPO}; package.mask = m` }), m: 'bad\n>=lib-1.2\n' },
    );
    box.ticat('pkg.install', 'lib@1.2').exits(2).says('data/m:2', 'masked by >=lib-1.2');
    box.ticat('pkg.install', 'app').exits(2).says('data/m:1');
    box.sh('ticat pkg.install lib && ticat lib').shows('lib@1.1');
  });

  it('are admitted by keyword and by allowed_merges', () => {
    const box = published(
      { 'a@1': '(keywords testing)', 'b@1': '(keywords testing)', 'c@1': '' },
      {
        'ticat.conf': conf({
          p: `${REPO}; package.keywords = k; allowed_merges = ok`,
          bold: 'type = config; ACCEPT_KEYWORDS = testing',
          dev: 'type = domain; config = bold; repos = p',
        }),
        k: 'a testing\n',
        ok: 'a\nb\n',
      },
    );
    box.ticat('pkg.install', 'a').ok();
    box.ticat('pkg.install', 'b').exits(2).says('ticat.conf:1', 'keywords (testing)');
    box.ticat('--domain', 'dev', 'pkg.install', 'b').ok();
    box.ticat('pkg.install', 'c').exits(2).says('ticat.conf:6', 'allowed_merges');
  });

  it("go to the domain's root, and their scripts get their flags", () => {
    const box = published(
      { 'a@1': '' },
      {
        'ticat.conf': conf({
          p: `${REPO}; package.use = u`,
          c: 'type = config; USE = ssl zip',
          dev: 'type = domain; config = c; repos = p; root = ../tree',
          prod: 'type = domain',
        }),
        u: 'a -ssl gui\n',
      },
    );
    box.sh('export TICAT_DOMAIN=dev; ticat pkg.install a && ticat a').shows('a@1');
    expect([box.read('a.use'), box.has('tree/a.tiflow')]).to.deep.equal(['zip gui\n', true]);
    box.ticat('--domain', 'prod', 'a').exits(2);
  });

  it('from a file are under the rules of the repo that lists them, or else of every repo', () => {
    const box = published(
      { 'a@1': '', 'a@2': '', 'b@1': '' },
      { 'ticat.conf': conf({ p: `${REPO}; package.mask = m; allowed_merges = ok` }), m: 'a@2\n', ok: 'a\n' },
    );
    box.write({ 'c/MANIFEST': '(package c) (version 1)' }).ticat('pkg.build', 'c', 'out').ok();
    box.ticat('pkg.install', 'out/a-2.tar.gz').exits(2).says('data/m:1', 'masked by a@2');
    for (const name of ['b', 'c']) box.ticat('pkg.install', `out/${name}-1.tar.gz`).exits(2).says('allowed_merges');
    box.ticat('pkg.install', 'out/a-1.tar.gz').ok();
  });

  it("are under their domain's allowed_merges", () => {
    const box = published(
      { 'a@1': '', 'b@1': '' },
      { 'ticat.conf': conf({ prod: 'type = domain; default = true; allowed_merges = ok' }), ok: 'a\n' },
    );
    box.ticat('pkg.repo.add', 'repo', ':', 'pkg.install', 'a').ok();
    box.ticat('pkg.install', 'b').exits(2).says('allowed_merges');
  });

  it('from a make.conf, or from a file, are under its masks', () => {
    const box = published(
      { 'a@1': '', 'b@1': '' },
      {
        'ticat.conf': conf({ old: 'type = exec; class = make.conf; location = make.conf' }),
        'make.conf': 'FEATURES="binpkg"\nPKGDIR=../repo\n',
        'package.mask': '=b-1*\n',
      },
    );
    box.ticat('pkg.install', 'a').ok();
    for (const what of ['b', './out/b-1.tar.gz']) box.ticat('pkg.install', what).exits(2).says('package.mask:1');
  });
});
