// ticat.data was written by the Go ticat 1.6. Only the path of its linked folder was changed, and .git left out.
import fs from 'node:fs';
import { sandbox } from '../../support/sandbox.js';

const LIST = 'ticat.data/hub/repos.hub';

function withGoData() {
  const box = sandbox({
    'tools/wave.bash': 'echo "wave $2"\n',
    'tools/wave.bash.ticat': 'help = wave\n[args]\nsize = big (small|big)\n',
  });
  fs.cpSync(`${import.meta.dirname}/ticat.data`, box.path('ticat.data'), { recursive: true });
  return box.write({ [LIST]: box.read(LIST).replace('/home/ann', box.dir) });
}

describe('hub.import of what the Go ticat wrote', () => {
  it('brings its hubs, keys, flows and snapshots', () => {
    const box = withGoData();
    box.ticat('hub.import', 'ticat.data').says('imported 3 hubs, 2 keys, 1 flow and 1 snapshot');
    box
      .sh('ticat nap : kit : wave : env.value db.url')
      .prints('wave small', 'dummy ran', 'a b', 'kit', 'wave big', 'a=b');
    box.sh('ticat env.snapshot.load cold : env.value colour').prints('blue');
    box.ticat('off').exits(2);
    box.sh('ticat hub.enable team/off && ticat off').prints('off');
  });

  it('takes the enabled one of two branches, and says so', () => {
    const box = withGoData();
    const spare = 'https://git.example/team/kit#old\tx\t<hub>:/git.example/team/off/main.branch\t\tdisabled\n';
    box.write({ [LIST]: spare + box.read(LIST) });
    box.ticat('hub.import', 'ticat.data').says('team/kit#old was not imported', 'imported 3 hubs');
    box.ticat('kit').prints('kit');
  });

  it('leaves out deleted keys, and the address that Go updates itself from', () => {
    const box = withGoData().write({ 'ticat.data/bootstrap.env': 'a=1\na=--\nb=2\nsys.self.repo=x\n' });
    box.ticat('hub.import', 'ticat.data').says('1 key');
    box.ticat('env.ls').prints('b = 2');
  });
});
