import fs from 'node:fs';
import path from 'node:path';

const RULES = 1000;

export default function cases(dir) {
  const [repo, host] = ['dotfiles', 'host'].map((name) => path.join(dir, name));
  for (const folder of [repo, host]) fs.mkdirSync(folder, { recursive: true });
  const rules = Array.from({ length: RULES }, (_, index) => {
    const [source, dest] = [repo, host].map((folder) => path.join(folder, `file-${index}`));
    const isLink = index % 2 === 0;
    fs.writeFileSync(source, `setting = ${index}\n`.repeat(100));
    if (isLink) fs.symlinkSync(source, dest);
    else fs.copyFileSync(source, dest);
    return `${isLink ? 'SYMLINK' : 'COPY'} $UCONF/file-${index} ../host/file-${index}\n`;
  });
  fs.writeFileSync(path.join(repo, 'Ucfile'), rules.join(''));
  return [
    {
      name: 'host.stat, 1,000 rules in order',
      target: 5,
      floorName: 'bare Node',
      floor: { argv: [process.execPath, '-e', '0'] },
      ticat: { args: ['host.stat', 'dotfiles/Ucfile'] },
    },
  ];
}
