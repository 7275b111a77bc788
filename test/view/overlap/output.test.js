import fc from 'fast-check';
import { expect } from 'chai';
import { Groups } from '../../../src/view/overlap/groups.js';
import { NamedLines } from '../../../src/view/overlap/named-lines.js';
import { Relay } from '../../../src/view/relay.js';
import { sandbox } from '../../support/sandbox.js';

function screen() {
  const seen = { text: '', warnings: [] };
  const write = (_, data) => (seen.text += Buffer.from(data).toString('latin1'));
  const out = {
    note: (line) => write('stderr', `${line.replace(/[^ -~]/g, '')}\n`),
    warn: (text) => seen.warnings.push(text),
  };
  return { seen, relay: new Relay({ write, mergesOutput: true }), out: () => out };
}

const NAMES = ['a', 'b', 'c'];
const bytes = fc
  .uint8Array({ max: 255, maxLength: 12 })
  .map((data) => data.map((byte) => (byte % 4 === 0 ? 10 : byte)));
const writes = fc.array(fc.tuple(fc.constantFrom(...NAMES), bytes));

function textOf(name, pieces) {
  const own = pieces.filter(([writer]) => writer === name).map(([, data]) => data);
  const text = Buffer.concat(own).toString('latin1');
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

/** `a` and `b` take turns, so their output would mix if nothing held it. */
const TURNS = `[command talk]
[args]
me =
other =
[run/]
echo "$1 one"; touch "$1"
until test -e "$2"; do sleep 0.02; done
echo "$1 two" >&2; printf '%s three' "$1"
[/run]
[command a]
flow = talk a b
[command b]
flow = talk b a
[command both]
needs = a, b
run = echo end
`;

describe('the output of steps that overlap', () => {
  it('comes in whole lines under their names, however it is cut', () => {
    const property = fc.property(writes, (pieces) => {
      const { seen, relay } = screen();
      const lines = new NamedLines(relay);
      for (const [name, data] of pieces) lines.add(name, name, 'stdout', data);
      for (const name of NAMES) lines.end(name, name);
      const printed = seen.text.split('\n').slice(0, -1);
      expect(printed.filter((line) => !/^\[[abc]\] /.test(line))).to.deep.equal([]);
      for (const name of NAMES) {
        const own = printed.filter((line) => line[1] === name).map((line) => `${line.slice(4)}\n`);
        expect(own.join('')).to.equal(textOf(name, pieces));
      }
    });
    fc.assert(property);
  });

  it('comes in one piece for each step in groups, byte for byte', () => {
    const property = fc.property(writes, (pieces) => {
      const { seen, relay, out } = screen();
      const groups = new Groups(relay, out, false);
      for (const name of NAMES) groups.begin(name, name);
      for (const [index, [name, data]] of pieces.entries())
        if (data.length > 0) groups.add(`${name}.${index}`, name, index % 2 ? 'stdout' : 'stderr', data);
      groups.endAll();
      const expected = NAMES.map((name) => textOf(name, pieces) && `--- ${name}\n${textOf(name, pieces)}`);
      expect(seen.text).to.equal(expected.join(''));
    });
    fc.assert(property);
  });

  it('is named on the stream that it came on', () => {
    const run = sandbox({ Ticatfile: TURNS }).ticat('-j', '2', 'both');
    run.shows('[a] a one\n', '[b] b one\n', '[a] a three\n', /^end$/m).says('[a] a two\n', '[b] b two\n');
  });

  it('never mixes under --output group', () => {
    sandbox({ Ticatfile: TURNS })
      .sh('ticat -j 2 --output group both 2>&1')
      .shows('--- a\na one\na two\na three\n', '--- b\nb one\nb two\nb three\n');
  });

  it('is folded under GitHub Actions', () => {
    sandbox({ Ticatfile: TURNS })
      .sh('GITHUB_ACTIONS=true ticat -j 2 --output group both')
      .shows(/::group::a\n(a \w+\n){2}a three\n?(a two\n)?::endgroup::\n/, /::group::b\n(b.*\n)+::endgroup::\n/)
      .lacks('--- a');
  });

  const LONG = '[command long]\nrun = seq 400000\n[command other]\nrun = true\n[command both]\nneeds = long, other\n';

  it('keeps a long group in a file, and leaves none behind', () => {
    sandbox({ Ticatfile: LONG })
      .sh('ticat -j 2 --output group both | cmp - <(seq 400000) && ! ls tmp/ticat-output-*')
      .lacks('warning');
  });

  it('loses nothing if that file cannot be made', () => {
    sandbox({ Ticatfile: LONG })
      .sh('TMPDIR=$PWD/Ticatfile ticat -j 2 --output group both | tr -d "\\n" | cmp - <(seq 400000 | tr -d "\\n")')
      .says('long output comes in parts');
  });

  it('does not wait for a group if it is that of a service', () => {
    const Ticatfile = `[command db]
service = true
ready = line up
run = echo up; exec sleep 600
[command probe]
needs = db
run = until grep -q '^.db. up' seen; do sleep 0.02; done
`;
    sandbox({ Ticatfile })
      .sh('timeout 60 ticat --output group probe > seen')
      .says(/^\[1\/2\] db ready in /m, '[1/2] db stopped', 'finished 2 steps');
  });
});
