import { expect } from 'chai';
import { inProcess } from '../support/in-process.js';

const FILES = {
  'need.ticat': 'flow = probe [[k]]',
  'greet.ticat': 'flow = probe [[name]]\n[args]\nname =\npassword =',
};
const errorOf = async (line) => (await inProcess(FILES).ticat.run(line)).error;

describe('a refused run', () => {
  it('offers an arg, and not a saved key, for a template that is one', async () => {
    expect((await errorOf('greet')).hints).to.deep.equal(['for this run: ticat greet name=VALUE']);
  });

  it('offers its line again in a form that a shell leaves alone', async () => {
    const { code, hints } = await errorOf(['{hosts=a,b}', 'need']);
    expect([code, hints[0]]).to.deep.equal(['missing-key', "for this run: ticat {k=VALUE} '{hosts=a,b}' need"]);
  });

  it('offers no line that has a mask in it, and runs none', async () => {
    expect((await errorOf('greet x password=hunter2 : need')).hints[0]).to.equal(
      'for this run, put this before the first command: {k=VALUE}',
    );
    for (const line of ['greet x password=***', '{db.password=***} noop', '{url=db://me:***@host} noop'])
      expect(await errorOf(line), line).to.include({ code: 'bad-value', exitCode: 2 });
  });
});
