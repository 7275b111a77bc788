/**
 * The top-level names of the builtins; one that ends in a dot is only a branch. With these at hand, a run
 * that calls no builtin need not load them. The list never grows: a new name could take one that a hub has.
 */
export const BUILTIN_ROOTS = [
  '+', '==', 'api.', 'bash', 'bg.', 'break', 'cmd|=', 'cmds|m|mods', 'completion', 'config.', 'dbg.', 'desc|-', 'display|disp.', 'dummy', 'echo', 'env|e',
  'find|/', 'flow|f', 'help', 'hook.', 'host.', 'hub|h', 'join.', 'mark-time', 'noop', 'pkg.', 'quiet|q', 'repeat', 'selftest', 'sessions|session|s',
  'sleep', 'sys.', 'tag', 'tags', 'timer.', 'verbose|v', 'version', '~',
];
