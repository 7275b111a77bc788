import { expect } from 'chai';
import { BUILD, checkout, COUNT } from './support.js';

const CHECK = `[command build]\ninputs = src !**/*.md\nrun = ${COUNT}\n`;

describe('a fingerprint', () => {
  it('follows the names, content and x bits of the inputs, and nothing else about them', () => {
    const shop = checkout(CHECK);
    shop.expectRuns(1);
    shop
      .expectRuns(0, 'touch src/a; chmod g+w src/a; echo x > src/notes.md; mkdir src/empty; ticat build')
      .says('up to date');
    shop.expectRuns(1, 'chmod +x src/a; ticat build').says('src/a changed');
    shop.expectRuns(1, 'mv src/a src/.b; ticat build').says('src/.b is new, and 1 more');
    shop.expectRuns(1, 'rm src/.b; ticat build').says('src/.b is gone', 'no file matches the inputs of build');
  });

  it('sees an edit that keeps the size and the time, and one with an older time', () => {
    const shop = checkout(CHECK);
    shop.expectRuns(1, 'touch -d 2020-01-01 src/a; sleep 0.1; ticat build');
    shop.expectRuns(1, 'echo two > src/a; touch -d 2020-01-01 src/a; ticat build');
    shop.expectRuns(1, 'echo six > new; touch -d 2010-01-01 new; mv new src/a; ticat build');
  });

  it('follows links, and passes by circles, pipes, .git and the data folder', () => {
    const shop = checkout(`[command build]\ninputs = .\nrun = ${COUNT}\n`, { '../lib/x': '1', '.git/index': '1' });
    shop.dataFolder = shop.path('data');
    shop.expectRuns(1, 'ln -s ../lib lib; ln -s . self; ln -s loop loop; ln -s no gone; mkfifo pipe; ticat build');
    shop.expectRuns(0, 'echo 2 > .git/index; ticat build');
    shop.expectRuns(1, 'echo 2 > ../lib/x; ticat build').says('lib/x changed');
  });

  it('does not pass over a file whose name is not UTF-8', () => {
    const shop = checkout(CHECK);
    shop.expectRuns(2, "touch src/$'\\xff'; ticat build; ticat build").says('build cannot be skipped', 'not UTF-8');
  });

  it('covers args, read keys, dotenv files, exports, the script and the meta', () => {
    const rest = '[args]\nmode = a\n[env]\napp.name = may-read\n[export]\nLEVEL = [[level]]\n';
    const shop = checkout(`dotenv = .env\n[values]\nlevel = 1\n${CHECK}${rest}`);
    const edit = (script) => `sed -i '${script}' Ticatfile; ticat build`;
    shop.expectRuns(1);
    shop.expectRuns(0, 'OTHER=1 ticat {other.key=1} build mode=a');
    shop.expectRuns(0, edit('1i help = moves every line down'));
    shop.expectRuns(1, 'ticat build mode=b').says('the arg mode changed');
    shop.expectRuns(1, 'ticat {app.name=x} build mode=b').says('the key app.name changed');
    shop.expectRuns(2, 'ticat build; ticat {level=2} build').says('the variable LEVEL changed');
    shop.expectRuns(2, 'ticat build; echo REGION=eu > .env; ticat build').says('the variable REGION changed');
    shop.expectRuns(1, edit('s/^run = /&true; /')).says('the script changed');
    shop.expectRuns(1, edit('s/may-read/&:may-write/')).says('the meta changed');
  });

  it('covers a script in a file of its own, and the domain', () => {
    const shop = checkout('[command build]\ninputs = src\ncmd = make.sh\nplain = true\n');
    shop.write({ 'make.sh': `${COUNT}\n`, 'two.conf': '[dev]\ntype = domain\n[prod]\ntype = domain\n' });
    shop.expectRuns(1, 'ticat build; ticat build');
    shop.expectRuns(1, 'echo true >> make.sh; ticat build').says('the script changed');
    shop.expectRuns(1, 'ticat --config two.conf --domain prod build').says('the domain changed');
  });

  it('covers what a path arg names, unless that is an output', () => {
    const args = '[args]\nfrom = (type: path)\nto = (type: path)\n';
    const shop = checkout(`[command build]\ninputs = src\noutputs = [[to]]\nrun = ${COUNT}; cat "$1" > "$2"\n${args}`);
    const build = "ticat build list 'copy [1]'";
    shop.expectRuns(1, `echo 1 > list; ${build}; ${build}`);
    shop.expectRuns(1, `echo 2 > list; ${build}`).says('list changed');
    shop
      .expectRuns(2, 'mkfifo pipe; for n in 3 4; do echo $n > pipe & ticat build pipe copy; done')
      .says('not a regular file');
    expect(shop.read('copy')).to.equal('4\n');
  });

  it("covers a need's outputs, or else its fingerprint", () => {
    const shop = checkout(`[command gen]
inputs = src
outputs = size
run = wc -c < src/a > size
[command tool]
run = true
[args]
version = 1
[command lint]
inputs = rules
needs = tool
run = true
[command build]
needs = gen, lint
inputs = Ticatfile
run = ${COUNT}
`).write({ rules: '1' });
    shop.expectRuns(1, 'ticat build; echo two > src/a; ticat build');
    shop.expectRuns(1, 'echo three > src/a; ticat build').says('the outputs of gen changed');
    shop.expectRuns(1, 'echo 2 > rules; ticat build').says('the need lint changed');
    shop.expectRuns(1, 'ticat {tool.version=2} build').says('the need lint changed');
  });

  it('of a flow covers the steps inside, their files, and keys that an earlier step writes', () => {
    const shop = checkout(`[command pick]
run = echo "flavour=$(cat flavour)" >> "$TICAT_ENV"
[env]
flavour = write
[command stir]
inputs = spoon
outputs = cake
run = echo "$1" > cake
[args]
flavour =
[command bake]
run = ${COUNT}
[env]
heat = may-read
[command build]
inputs = src
flow = stir [[flavour]] : bake
`).write({ flavour: 'lemon', spoon: 'wood' });
    const build = 'ticat pick : build';
    shop.expectRuns(1, `${build}; ${build}`);
    shop.expectRuns(1, `echo plum > flavour; ${build}`).says('the key flavour changed');
    shop.expectRuns(1, `echo steel > spoon; ${build}`).says('spoon changed');
    shop.expectRuns(1, `rm cake; ${build}`).says('the outputs of its flow changed');
    shop.expectRuns(1, `sed -i 's/> cake/& # edited/' Ticatfile; ${build}`).says('the script of stir changed');
    shop.expectRuns(1, 'ticat {heat=200} pick : build').says('the key heat changed');
    expect(shop.read('cake')).to.equal('plum\n');
  });

  it("is the same in another checkout, where the paths among its keys are that one's", () => {
    const rest = '[args]\nfrom = src/a (type: path)\n[env]\nbin = write\n';
    const shop = checkout(`${BUILD.trimEnd()}; echo "bin=$PWD/out/a" >> "$TICAT_ENV"\n${rest}`);
    const other = shop.copyTo('deeper/other shop');
    other.dataFolder = shop.dataFolder;
    shop.expectRuns(1);
    other.expectRuns(0, 'ticat build : env.value bin').prints(other.path('out/a'));
  });

  it("of a flow covers a key that the flow's own need writes for a step in it", () => {
    const shop = checkout(`[command version]
run = echo "v=$(cat VERSION)" >> "$TICAT_ENV"
[env]
v = write
[command label]
needs = version
run = echo "$key_v"
[env]
v = read
[command build]
needs = version
inputs = src
flow = label
`);
    shop.sh('for v in 1 1 2; do echo $v > VERSION; ticat build; done').prints('1', '2');
  });
});
