import { expect } from 'chai';
import { inProcess } from '../support/in-process.js';

async function startsOf(files, line) {
  const rig = inProcess(files);
  await rig.ticat.run(line);
  return rig.stderr.split('\n').filter((text) => text.startsWith('[') && !/ done in /.test(text));
}

describe('progress', () => {
  it("names the user's commands", async () => {
    const files = { 'one.ticat': 'flow = bash true', 'two.ticat': 'flow = echo a : echo b' };
    expect(await startsOf(files, 'one : two')).to.deep.equal([
      '[1/3] one',
      '[2/3] two > echo message=a',
      '[3/3] two > echo message=b',
    ]);
  });

  it('counts a script after the steps of its flow', async () => {
    const files = { 'both.bash': '', 'both.bash.ticat': 'flow = echo a' };
    expect(await startsOf(files, 'both')).to.deep.equal(['[1/2] both > echo message=a', '[2/2] both']);
  });

  it('takes in the steps that it learns of on the way', async () => {
    const lines = await startsOf({ 'each.ticat': '[flow/]\n** echo [[*list*]] **\necho end' }, 'put list x,y : each');
    expect(lines.map((text) => text.split(' ')[0])).to.deep.equal(['[1/3]', '[2/4]', '[3/4]', '[4/4]']);
  });
});
