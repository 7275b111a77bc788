import fs from 'node:fs';
import { expect } from 'chai';
import { conf } from '../features/config/support.js';
import { IS_EXECUTABLE, BASIC_MODULES, sandbox, withHub } from '../support/sandbox.js';

const DOMAINS = {
  tools: 'type = repo; location = ../tools',
  base: 'db.password = hunter22; url = https://me:opensesame@example.com/#x; USE = a b',
  'dev env': 'type = config; inherit = base; cluster = sandbox',
  'prod env': 'type = config; inherit = base; cluster = live; USE = -a c',
  dev: 'type = domain; default = true; config = "dev env"; repos = tools',
  prod: 'type = domain; config = "prod env"; repos = tools; package.mask = prod.mask',
};

const inFolder = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));

function team(tools = {}, sections = {}) {
  return sandbox({
    ...inFolder('tools', { ...BASIC_MODULES, ...tools }),
    'data/ticat.conf': conf({ ...DOMAINS, ...sections }),
    'data/prod.mask': '# never\nfail\ndb\n',
  });
}

describe('choosing a configuration', () => {
  it('takes the flag, then the variable, then the data folder, and never the working folder', () => {
    const only = (value) => conf({ c: `type = config; k = ${value}`, d: 'type = domain; default = true; config = c' });
    const box = sandbox({ 'ticat.conf': only('here'), 'flag.conf': only('flag'), 'variable.conf': only('variable') });
    box.ticat('env.ls').ok().lacks('here');
    box
      .write({ 'data/ticat.conf': only('data') })
      .ticat('env.value', 'k')
      .prints('data');
    box.sh('TICAT_CONFIG=variable.conf ticat env.value k').prints('variable');
    box.sh('TICAT_CONFIG=variable.conf ticat --config flag.conf env.value k').prints('flag');
    box.ticat('--config', 'nope.conf', 'env.ls').exits(2).says('nope.conf: no such file');
  });

  it('takes the domain from the flag, then the variable, then the default', () => {
    const box = team();
    box.ticat('get', 'cluster').prints('cluster=sandbox');
    box.sh('TICAT_DOMAIN=prod ticat get cluster').prints('cluster=live');
    box.sh('TICAT_DOMAIN=prod ticat --domain dev get cluster').prints('cluster=sandbox');
    box.ticat('--domain', 'prdo', 'get', 'cluster').exits(2).says('unknown domain "prdo"', 'did you mean prod?');
  });

  it('does not pass over a dead link in the data folder', () => {
    sandbox()
      .sh('mkdir data && ln -s moved.conf data/ticat.conf && ticat env.ls')
      .exits(2)
      .says('ticat.conf: no such file');
  });

  it('says so when there is no file', () => {
    const box = sandbox();
    for (const command of ['config.check', 'config.show', 'config.domains', 'config.sync'])
      box.ticat(command).ok().prints().says('no configuration file');
    box.ticat('config.show', 'x').exits(2);
  });
});

describe('a domain', () => {
  it('has its own saved env, over the config layer', () => {
    const box = team();
    box.ticat('{cluster=test}', 'env.save').ok();
    box.ticat('--domain', 'prod', '{only=prod}', 'env.save').ok();
    box.ticat('get', 'cluster', ':', 'get', 'only').prints('cluster=test', 'no only');
    box.ticat('--domain', 'PROD', 'get', 'cluster', ':', 'get', 'only').prints('cluster=live', 'only=prod');
    box
      .ticat('env.tree')
      .shows(/saved\n.*cluster = test\nconfig\n.*cluster = sandbox/s)
      .lacks('hunter22');
  });

  it('shows in progress and sessions, and is kept by a retry', () => {
    const box = team({ 'flaky.bash': 'test -e "$BOX/fixed" || exit 5\n', 'flaky.bash.ticat': '' });
    box.ticat('--domain', 'prod', 'flaky', ':', 'get', 'cluster', ':', 'get', 'sys.domain').exits(5).says('prod');
    box.ticat('sessions').shows('prod');
    box.write({ fixed: '' }).ticat('sessions.last.retry').ok().prints('cluster=live', 'sys.domain=prod');
  });

  it('is kept by nested calls, with or without the session', () => {
    const box = team({
      'nest.bash': 'ticat "{session=$1}" get cluster\nticat get cluster\nticat "{session=$1}" fail\n',
      'nest.bash.ticat': '',
    });
    box
      .sh('mv data team && ticat --config team/ticat.conf --domain prod nest')
      .exits(2)
      .prints('cluster=live', 'cluster=live')
      .says('fail is masked');
  });

  it('refuses a flow that reaches a masked command before it starts, and does not list the command', () => {
    const box = team({ 'deep.tiflow': 'flow = args : fail\n' });
    box.ticat('--domain', 'prod', 'args', ':', 'deep').exits(2).prints().says('prod.mask:2', 'fail is masked');
    box.ticat('--domain', 'prod', 'cmds.list').shows('args').lacks('end with an exit code');
    box.ticat('deep').exits(3);
  });

  it('masks added hubs too, by any spelling', () => {
    const box = team().write({
      'mine/db.ticat': 'abbr = d',
      'mine/db/drop.bash': 'echo dropped',
      'mine/db/drop.bash.ticat': 'abbr = x',
    });
    box.ticat('hub.add.local', 'path=mine').ok();
    box.ticat('d.x').prints('dropped');
    box.ticat('--domain', 'prod', 'd.x').exits(2).says('prod.mask:3');
  });

  it('keeps its masks on a folder that is also added, or named by another section', () => {
    const box = withHub().write({
      'data/m': 'fail',
      'data/ticat.conf': conf({
        open: 'type = repo; location = ../hub',
        masked: 'type = repo; location = ../link; package.mask = m',
      }),
    });
    fs.symlinkSync('hub', box.path('link'));
    box.ticat('args').prints('[1][2]');
    box.ticat('fail').exits(2).says('m:1');
  });
});

describe('repos', () => {
  it('are hubs like any other, and overlay each other in a set', () => {
    const box = sandbox({
      'a/hi.bash': 'echo a',
      'a/hi.bash.ticat': '',
      'b/hi.bash': 'echo b',
      'b/hi.bash.ticat': '',
      'b/sub/x.bash': 'echo x',
      'b/sub/x.bash.ticat': '',
    });
    const repos = { first: 'type = repo; location = ../a', second: 'type = repo; location = ../b; scan = all' };
    box
      .write({ 'data/ticat.conf': conf(repos) })
      .ticat('hi')
      .exits(2)
      .says('defined more than once');
    box
      .write({ 'data/ticat.conf': conf({ ...repos, both: 'type = repo; class = set; repos = first second' }) })
      .ticat('hi', ':', 'sub.x')
      .prints('b', 'x');
    box.ticat('hub.ls').shows('first', 'second', 'from the config').lacks('conflict');
  });

  it('come from a make.conf', () => {
    const box = sandbox({
      ...inFolder('hub', BASIC_MODULES),
      'etc/make.conf': 'PORTDIR="../hub"\nJOBS=4\n',
      'etc/package.mask': 'fail\n',
    });
    box.write({ 'data/ticat.conf': conf({ old: 'type = exec; class = make.conf; location = ../etc/make.conf' }) });
    box.ticat('get', 'JOBS', ':', 'get', 'ACCEPT_KEYWORDS').prints('JOBS=4', 'ACCEPT_KEYWORDS=stable');
    box.ticat('fail').exits(2).says('package.mask:1');
  });
});

describe('a class', () => {
  const withClass = (name, code) =>
    withHub().write({
      [`data/${name}`]: code,
      'data/ticat.conf': conf({
        gen: `type = config; class = ./${name}#make`,
        d: 'type = domain; default = true; config = gen',
      }),
    });

  it('may await at its top level, with or without the code cache, and brings no warning', () => {
    const box = withClass(
      'my gen.mjs',
      "const { sep } = await import('node:path');\nexport const make = () => ({ c: { k: sep } });",
    );
    for (let run = 0; run < 2; run++) expect(box.ticat('get', 'k').prints('k=/').stderr).to.equal('');
    if (!IS_EXECUTABLE) expect(fs.readdirSync(box.path('data/cache/code'))).to.have.length(1);
  });

  it('may be CommonJS', () => {
    withClass('gen.cjs', "module.exports = Object.fromEntries([['make', () => ({ c: { k: 1 } })]]);")
      .ticat('get', 'k')
      .prints('k=1');
  });

  it('that never answers is an error, not a silent end', () => {
    withClass('gen.mjs', 'export const make = () => new Promise(() => {});')
      .ticat('args')
      .exits(2)
      .says('ticat.conf:3', 'never settled');
    withClass('gen.mjs', 'await new Promise(() => {});').ticat('args').exits(2).says('ticat.conf:3', 'never settled');
  });
});

describe('the config commands', () => {
  it('check lists every error, and works with help when a run cannot', () => {
    const box = team({}, { tools: 'type = repo; locaton = ../tools', spare: 'type = sync; class = gti' });
    box.ticat('args').exits(2).says('ticat.conf:3', 'did you mean location?');
    box.ticat('help').ok();
    box.ticat('config.domains').ok().shows('prod');
    box.ticat('config.check').exits(2).shows('ticat.conf:3', 'did you mean git?', '7 sections, 3 errors');
    expect(
      box
        .ticat('--json', 'config.check')
        .exits(2)
        .json()
        .errors.map(({ line }) => line),
    ).to.deep.equal([1, 3, 29]);
    box.write({ 'data/ticat.conf': '[a\nb\n' }).ticat('config.check').exits(2).shows('ticat.conf:1', 'ticat.conf:2');
  });

  it('check warns of a mask with a typo', () => {
    team()
      .write({ 'data/prod.mask': 'fial\nelsewhere\n' })
      .ticat('config.check')
      .ok()
      .shows('prod.mask:1: fial masks no command; did you mean fail?', 'no errors, 1 warning');
  });

  it('show gives each final value with its lines, and masks secrets', () => {
    const box = team();
    box
      .ticat('config.show', 'prod', 'env')
      .ok()
      .shows(/cluster = live +ticat.conf:15/, /USE = b c +ticat.conf:7 \+ ticat.conf:16/)
      .lacks('sandbox');
    box.ticat('config.show').ok().shows('[tools] repo', '[base] group', 'its env').lacks('hunter22', 'opensesame');
    const [prod] = box.ticat('--json', 'config.show', 'prod').lacks('hunter22').json();
    expect(prod.env.find(({ key }) => key === 'cluster')).to.deep.equal({
      key: 'cluster',
      value: 'live',
      from: [{ file: box.path('data/ticat.conf'), line: 15 }],
    });
    box.ticat('config.show', 'tols').exits(2).says('did you mean tools?');
  });

  it('show goes on past a broken section, and fails when that one is asked for', () => {
    const box = team({}, { odd: 'inherit = nothing', qa: 'type = domain; config = nope' });
    box.ticat('config.show').ok().shows('unknown section "nothing"', '[qa] domain');
    box.ticat('config.show', 'qa').exits(2).shows('config = nope', 'unknown section "nope"');
  });

  it('domains marks the default one and the one in use', () => {
    const box = team();
    box.ticat('--domain', 'prod', 'config.domains').shows(/dev +default +'dev env' +tools/, /prod +in use/);
    expect(box.ticat('--json', 'config.domains').json()[0]).to.deep.include({
      name: 'dev',
      default: true,
      active: true,
      config: ['dev env'],
      repos: ['tools'],
    });
  });
});
