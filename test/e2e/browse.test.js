import { expect } from 'chai';
import { withHub } from '../support/sandbox.js';

const HUB = {
  'db.ticat': 'help = databases\nabbr = d',
  'db/stop.ticat':
    'help = Arrêter a cluster\nabbr = dn\ntags = ops\nflow = args\n[args]\nadmin-token = abcd\n[env]\ncluster|c.name = read',
  'db/use.ticat': 'help = before you stop\n[val2env]\ncluster.name = x',
  'db/deep.er.tiflow': 'flow = noop',
};

describe('browsing', () => {
  it('draws the tree, with the builtins as a footnote', () => {
    const box = withHub(HUB);
    box
      .ticat('m.t', 'd')
      .prints('db|d        databases', '|- stop|dn  Arrêter a cluster', '`- use      before you stop');
    box.ticat('cmds.tree.simple').shows('deep\n`- er\n', 'builtins: ').lacks('forest-mode');
    box.ticat('cmds.tree', 'src=builtin').shows('forest-mode').lacks('databases');
    box.ticat('m.t', 'd.dn').shows('cluster.name', 'admin-token = ***', 'db/stop.ticat');
  });

  it('filters by branch, depth, tag and hub', () => {
    const box = withHub(HUB);
    box
      .ticat('cmds')
      .shows(/db\|d +databases \(\+2\)/)
      .lacks('db.stop');
    box.ticat('cmds', 'depth=2').shows('db.stop|dn');
    box.ticat('cmds', 'tag=ops').prints('db.stop  Arrêter a cluster');
    box.ticat('tag', 'ops').prints('db.stop  Arrêter a cluster');
    box.ticat('tags').prints('ops  1 command');
    box.ticat('d', ':', '~').shows('db.use');
  });

  it('finds by every word, names first, whatever the case and accents', () => {
    const box = withHub(HUB);
    const found = (...words) =>
      box
        .ticat('--json', ...words)
        .json()
        .filter(({ hub }) => hub !== 'builtin')
        .map(({ path }) => path);
    expect(found('find', 'stop')).to.deep.equal(['db.stop', 'db.use']);
    expect(found('ARRETER', 'cluster', ':', '/')).to.deep.equal(['db.stop']);
    expect(found('find', 'cluster.name')).to.deep.equal(['db.stop', 'db.use']);
    box.ticat('find', 'zzz').ok().prints().says('no command matches');
  });

  it('describes the steps before cmd, and does not run them', () => {
    withHub(HUB).ticat('fail', ':', '==').ok().shows('end with an exit code', 'fail.bash').lacks('failing');
  });

  it('gives scripts bare values', () => {
    const box = withHub(HUB);
    box
      .ticat(
        'api.cmd.type',
        'args',
        ':',
        'api.cmd.type',
        'd.dn',
        ':',
        'api.cmd.path',
        'args',
        ':',
        'api.cmd.dir',
        'd.use',
      )
      .prints('script', 'flow', box.path('hub/args.bash'), box.path('hub/db'));
    box.ticat('env.who-write', 'c.name').prints('db.use  before you stop');
    box.ticat('env.abbrs').prints('cluster  c');
  });
});

describe('desc', () => {
  const FLOWS = {
    'need.bash': '',
    'need.bash.ticat': 'help = needs a key\n[env]\nk = read\nj = may-read\n[dep]\nno-such-program = to pack',
    'prep.ticat': 'trivial = 2\nflow = set k 1 : args',
    'hush.ticat': 'quiet = true\nflow = noop',
    'main.ticat': 'help = all of it\nflow = prep : hush : need : args [[k]]',
  };

  it('shows a tree with sources, folds what is trivial, and says what is late or missing', () => {
    withHub(FLOWS)
      .ticat('main', ':', 'desc')
      .ok()
      .prints(
        'main',
        '|  all of it',
        '|- prep',
        '|     writes k',
        '|     folded 2 steps',
        '|- need',
        '|     needs a key',
        '|     reads  k from set',
        '|            j optional, not set',
        '`- args one=[[k]]',
        '      print its args',
        '      late   rendered and checked when it is reached, once k has a value',
        '',
        'not on PATH: no-such-program',
        'quiet steps are hidden (hush); to see them: desc t=1',
        'to see inside the folded steps: desc t=2',
      );
  });

  it('has forms with more and with less', () => {
    const box = withHub(FLOWS);
    box.ticat('main', ':', 'desc', 't=2').shows('|  |- set key=k value=1', 'hush');
    box.ticat('main', ':', '-', 'depth=1').shows('folded 7 steps').lacks('prep');
    box.ticat('args', ':', '^main', ':', '+').shows('args one=1 two=2', 'folded');
    box.ticat('main', ':', 'desc.full').shows('need.bash.ticat', 'uses   no-such-program');
    box.ticat('main', ':', 'desc.dep').shows(/no-such-program +MISSING +need: to pack/);
    box
      .ticat('{j=2}', 'need', ':', 'desc.env')
      .prints('k MISSING', '  read by    need', 'j = 2 from the command line', '  read by    need');
  });

  it('draws an edge from each provider to its readers', () => {
    withHub(FLOWS)
      .ticat('set', 'k', '"]', ':', 'need', ':', 'desc.graph')
      .prints('flowchart TD', '  s1["set key=k value=#34;#93;"]', '  s2["need"]', '  s1 -.-> s2', '  s1 -->|"k"| s2');
  });
});
