import { refusal } from '../base/errors.js';
import type { Project } from '../project/project.js';
import type { BuiltinInputs } from './declare.js';

export const SCOPE = 'scope = (enum: project|user)';

/** The project that a builtin with a `scope` arg works on; undefined for the user's own data. */
export function scopedProject({ args, project }: BuiltinInputs): Project | undefined {
  if (args.text('scope') === 'project' && !project)
    throw refusal('not-found', 'scope=project needs a project, and no Ticatfile is in use', {
      hints: ['change to a folder of the project, or name it with --project'],
    });
  return args.text('scope') === 'user' ? undefined : project;
}
