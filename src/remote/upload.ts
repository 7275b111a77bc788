import type { Stop } from '../base/stop.js';
import type { Archive } from './archive.js';
import { shellWords, type Answer, type FarShell } from './far-shell.js';

/** Unpacks an archive in a folder of the target, which is made if need be. */
export async function upload(shell: FarShell, archive: Archive, folder: string, stop: Stop): Promise<Answer> {
  let fault: unknown;
  const pour = async (): Promise<void> => {
    for (const chunk of archive.chunks()) {
      if (!shell.isAlive) return;
      if (chunk.length > 0) await shell.send(chunk);
    }
  };
  const giveUp = (error: unknown): void => {
    fault = error;
    shell.drop();
  };
  // A shell reads ahead, so the bytes may follow only once it has taken in the request.
  const answer = await shell.ask(
    `_t_receive ${shellWords([folder, `${archive.size}`])}; _t_finish $?`,
    { onFrame: ({ name }) => void (name === 'ready' && pour().catch(giveUp)) },
    stop,
  );
  if (fault) throw fault as Error;
  return answer;
}
