import { expect } from 'chai';
import { checkout, COUNT } from './support.js';

const TICATFILE = `[command gen]
inputs = src
outputs = made
run = ${COUNT}; cp src/a made; echo "size=$(wc -c < made)" >> "$TICAT_ENV"
[env]
size = write
[command pack]
inputs = made
run = ${COUNT}
[command tell]
inputs = notes
run = ${COUNT}
[args]
size =
[command build]
needs = gen, pack
inputs = notes
run = ${COUNT}
`;

function forecastsOf(shop, flow) {
  const flat = (steps) => steps.flatMap((step) => [...flat(step.needs), step, ...flat(step.steps)]);
  const steps = flat(shop.expectRuns(0, `ticat --json ${flow}`).json().steps).filter(({ forecast }) => forecast);
  return steps.map(({ path, forecast: { skipped, why } }) => `${path} ${skipped ? 'is skipped' : 'runs'}: ${why}`);
}

describe('desc and --dry-run', () => {
  it('say what would be skipped, and claim nothing that rests on a step still to run', () => {
    const shop = checkout(`${TICATFILE}[command all]\nflow = build : tell [[size]]\n`).write({ notes: '' });
    shop.expectRuns(4, 'ticat all');
    const skipped = ['gen', 'pack', 'build', 'tell'].map((name) => `${name} is skipped: up to date`);
    expect(forecastsOf(shop, 'all : desc')).to.deep.equal(skipped);
    expect(forecastsOf(shop, '--dry-run --force gen')).to.deep.equal(['gen runs: --force']);

    shop.write({ 'src/a': 'two\n' });
    expect(forecastsOf(shop, '--dry-run all')).to.deep.equal([
      'gen runs: src/a changed',
      'pack runs: unless gen leaves its outputs as before',
      'build runs: unless gen leaves its outputs as before',
      'tell runs: unless size comes out as before',
    ]);
    shop.write({ notes: 'new' });
    expect(forecastsOf(shop, 'build : desc').at(-1)).to.equal('build runs: notes changed');
  });

  it('restore nothing', () => {
    const shop = checkout(TICATFILE);
    shop.expectRuns(1, 'ticat gen; rm made');
    expect(forecastsOf(shop, 'gen : desc')).to.deep.equal(['gen is skipped: restored from the cache']);
    shop.sh('test ! -e made');
  });

  it('warn of inputs that match nothing, unless an earlier step would make them', () => {
    const shop = checkout(TICATFILE);
    for (const flow of ['tell : desc', '--dry-run tell'])
      shop.sh(`ticat ${flow}`).says('no file matches the inputs of tell');
    shop.sh('ticat gen : pack : desc').lacks('no file matches');
  });
});
