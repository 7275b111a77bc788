// The hubs that the benchmark runs on.
import fs from 'node:fs';
import path from 'node:path';

const PER_FOLDER = 50;

export const SCRIPT = 'hub/group0/task0.bash';
export const COMMAND = 'group0.task0';

function metaOf(folder, index) {
  return `help = task ${index} of group ${folder}, which does nothing
abbr = t${index}

[args]
host|h = 127.0.0.1
port|p = 4000

[arg2env]
group${folder}.host = host

[env]
group${folder}.host = read
group${folder}.task${index}.result = may-write

[dep]
ls = to list files
`;
}

/** `dir/hub` with that many empty bash modules. */
export function layOutHub(dir, commands) {
  for (let folder = 0; folder < commands / PER_FOLDER; folder++) {
    const group = path.join(dir, 'hub', `group${folder}`);
    fs.mkdirSync(group, { recursive: true });
    fs.writeFileSync(`${group}.ticat`, `help = group ${folder}\nabbr = g${folder}\n`);
    for (let index = 0; index < PER_FOLDER; index++) {
      fs.writeFileSync(`${group}/task${index}.bash`, '');
      fs.writeFileSync(`${group}/task${index}.bash.ticat`, metaOf(folder, index));
    }
  }
}

/** `dir/Ticatfile` with the commands of such a hub, which must be there: they run its scripts. */
export function layOutTicatfile(dir, commands) {
  const parts = [];
  for (let folder = 0; folder < commands / PER_FOLDER; folder++) {
    parts.push(`[command group${folder}|g${folder}]\nhelp = group ${folder}\n`);
    for (let index = 0; index < PER_FOLDER; index++) {
      const script = `hub/group${folder}/task${index}.bash`;
      parts.push(`[command group${folder}.task${index}]\ncmd = ${script}\n${metaOf(folder, index)}`);
    }
  }
  fs.writeFileSync(path.join(dir, 'Ticatfile'), parts.join('\n'));
}

/** The flow `steps<N>`, for ticat and for just. */
export function layOutFlow(dir, steps) {
  fs.writeFileSync(path.join(dir, `hub/steps${steps}.tiflow`), `[flow/]\n${`${COMMAND}\n`.repeat(steps)}[/flow]\n`);
  fs.appendFileSync(path.join(dir, 'justfile'), `steps${steps}:\n${`  @${SCRIPT}\n`.repeat(steps)}`);
}

/** As many recipes as the hub has commands. Just runs each line as `bash LINE`, so it too starts one bash a step. */
export function layOutJustfile(dir, commands) {
  const recipes = Array.from(
    { length: commands },
    (_, index) => `# task ${index}\ntask${index} host='127.0.0.1' port='4000':\n  @${SCRIPT}\n`,
  );
  fs.writeFileSync(path.join(dir, 'justfile'), `set shell := ["bash"]\n${recipes.join('')}`);
}
