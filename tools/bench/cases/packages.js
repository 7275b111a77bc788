import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

const FOLDERS = 100;
const FILES_PER_FOLDER = 100;

/** About 1 KiB of shell that compresses as scripts do. */
function script(seed) {
  const line = (index) => `echo "step ${index}: ${createHash('md5').update(`${seed} ${index}`).digest('hex')}"\n`;
  return Array.from({ length: 20 }, (_, index) => line(index)).join('');
}

export default function cases(dir) {
  const source = path.join(dir, 'source');
  for (let folder = 0; folder < FOLDERS; folder++) {
    fs.mkdirSync(path.join(source, `group${folder}`), { recursive: true });
    for (let file = 0; file < FILES_PER_FOLDER; file++)
      fs.writeFileSync(path.join(source, `group${folder}/job${file}.bash`), script(`${folder}/${file}`));
  }
  fs.writeFileSync(path.join(source, 'MANIFEST'), '(package big) (version 1) (code "group*")\n');
  execFileSync('tar', ['-C', source, '-czf', path.join(dir, 'big-1.tar.gz'), '.']);

  let runs = 0;
  return [
    {
      name: 'install a package of 10,000 files',
      target: 3,
      floorName: 'tar -xzf, then sha256sum of the files',
      floor: {
        argv: ['sh', '-c', 'mkdir plain && tar -C plain -xzf big-1.tar.gz && find plain -type f -exec sha256sum {} +'],
      },
      ticat: { args: ['pkg.install', './big-1.tar.gz'] },
      // Moved, not deleted: ext4 is slow to make files just after it has freed many, which would time the disk and not the programs.
      before() {
        for (const folder of ['plain', 'home/packages']) {
          if (fs.existsSync(path.join(dir, folder)))
            fs.renameSync(path.join(dir, folder), path.join(dir, `done${runs++}`));
        }
      },
    },
  ];
}
