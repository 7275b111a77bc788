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
  const lines = Array.from({ length: 10 * RULES }, (_, index) => `LINE ../host/lines line-${index}\n`);
  fs.writeFileSync(path.join(repo, 'lines.uc'), lines.join(''));
  fs.writeFileSync(path.join(host, 'lines'), lines.map((rule) => rule.split(' ')[2]).join(''));
  return [
    {
      name: 'host.stat, 1,000 rules in order',
      target: 5,
      floorName: 'bare Node',
      floor: { argv: [process.execPath, '-e', '0'] },
      ticat: { args: ['host.stat', 'dotfiles/Ucfile'] },
    },
    {
      name: 'host.stat, 10,000 LINE rules for one file',
      target: 20,
      isNew: true,
      floorName: 'bare Node',
      floor: { argv: [process.execPath, '-e', '0'] },
      ticat: { args: ['host.stat', 'dotfiles/lines.uc'] },
    },
  ];
}
