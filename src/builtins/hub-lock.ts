import { refusal } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { count } from '../base/text.js';
import { publicAddress } from '../project/lock-file.js';
import type { BuiltinCall, Declaration } from './declare.js';

async function lock(call: BuiltinCall): Promise<void> {
  const { project, args, out } = call;
  if (!project)
    throw refusal('not-found', 'there is no Ticatfile here, so there is nothing to lock', {
      hints: [commandHint('to update the hubs that you have added', 'hub.update')],
    });
  if (project.fault) throw project.fault;
  const { lockProject } = await import('./lock-project.js');
  const repos = await lockProject(project, args.flag('update') ? 'update' : 'lock', call);
  out.note(repos.length === 0 ? 'the Ticatfile lists no [repos]' : `${count(repos.length, 'repo')} pinned and fetched`);
  await out.show(
    repos.map(({ address, commit, folder }) => ({ address: publicAddress(address), commit, folder })),
    () => [],
  );
}

export const lockCommands: Declaration[] = [
  {
    path: 'hub.lock',
    help: "fetch the project's git hubs and pin them in Ticatfile.lock; update=true moves the pins",
    args: ['update = false'],
    run: lock,
  },
];
