import { expect } from 'chai';
import fc from 'fast-check';
import { shellQuote } from '../../src/base/text.js';
import { Env } from '../../src/env/env.js';
import { parseTargets } from '../../src/plan/targets.js';

function parse(list, box = 'kubectl exec -i {} -- sh') {
  const defaults = new Map([['sys.transport.box', box]]);
  return parseTargets(list, new Env({ saved: new Map(), config: new Map(), defaults }));
}

const engineOf = (...args) => parse(...args)[0].engine;
const labelsOf = (list) => parse(list).map(({ label }) => label);

describe('a list of targets', () => {
  it('names ssh hosts in three ways', () => {
    expect(engineOf('db1')).to.include({ kind: 'ssh', host: 'db1', user: undefined });
    expect(engineOf('me@corp@db1')).to.include({ host: 'db1', user: 'me@corp' });
    expect(engineOf('SSH://me@[::1]:2222/')).to.include({ host: '::1', user: 'me', port: 2222 });
  });

  it('has the options of srun in a query', () => {
    expect(parse('slurm://gpu?nodelist=n[1,3]&begin=now+1&exclusive&comment=a%2Cb%, db1')).to.have.length(2);
    expect(engineOf('slurm://gpu?nodelist=n[1,3]&begin=now+1&exclusive&comment=a%2Cb%').options).to.deep.equal([
      ['nodelist', 'n[1,3]'],
      ['begin', 'now+1'],
      ['exclusive', ''],
      ['comment', 'a,b%'],
    ]);
  });

  it('keeps the name of a target one word, whatever is in it', () => {
    expect(engineOf("box://a b; $& 'c").words).to.deep.equal(['kubectl', 'exec', '-i', "a b; $& 'c", '--', 'sh']);
  });

  it('splits the words of a transport as a shell does', () => {
    const word = fc.string().filter((text) => !text.includes('{}'));
    fc.assert(
      fc.property(fc.array(word, { minLength: 1 }), (words) => {
        expect(engineOf('box://a', words.map(shellQuote).join(' ')).words).to.deep.equal(words);
      }),
    );
    expect(engineOf('box://a', String.raw`run "a \"b\" \n" c\ d`).words).to.deep.equal(['run', 'a "b" \\n', 'c d']);
    expect(() => parse('box://a', 'run "open')).to.throw('cannot be a target');
  });

  const refused = `-oProxyCommand=x ssh://-oX me@-oX -l@db1 db1:22 ssh://db1:0 ssh://db1:70000 db1;x $(x) box://--help
    other://a slurm://--pty slurm://a?--mem=1 slurm://a?out=x slurm://a?ntasks=2 slurm://a?ntasks-per-node=2`;
  for (const text of [...refused.split(/\s+/), 'db1 db2'])
    it(`refuses ${text}`, () => expect(() => parse(text)).to.throw(`"${text}" cannot be a target`));

  it("does not take the rest of a list of srun's for an ssh host", () => {
    expect(() => parse('slurm://main?nodelist=n1,n2')).to.throw('"n2" could be a target, or part of the option');
    for (const rest of ['%2Cn2,slurm://b', ',local', '\ndb1', '&mem=8G,db1'])
      expect(parse(`slurm://main?nodelist=n1${rest}`)).to.have.length(2);
  });

  it('refuses no targets, and too many', () => {
    expect(() => parse(' , ')).to.throw('empty');
    expect(() => parse(Array.from({ length: 10_001 }, (_, index) => `h${index}`).join())).to.throw('10,000');
  });

  it('counts a target once, and takes line breaks for commas', () => {
    expect(parse('a,\r\nb\n a,').map(({ text }) => text)).to.deep.equal(['a', 'b']);
    expect(parse('a,a')[0].isOneOfSeveral).to.equal(false);
  });

  it('gives labels that are fit for a key, and unique', () => {
    expect(labelsOf('a,me@a,a-2,db.example.com,box://../é,box://..,local')).to.deep.equal(
      'a a-3 a-2 db-example-com e target local'.split(' '),
    );
    const name = fc.string({ unit: fc.constantFrom(...'a.2-/é') }).map((text) => `box://x${text}`);
    fc.assert(
      fc.property(fc.uniqueArray(name, { minLength: 1 }), (names) => {
        const labels = labelsOf(names.join());
        expect(new Set(labels).size).to.equal(names.length);
        for (const label of labels) expect(label).to.match(/^[\w-]+$/);
      }),
    );
  });
});
