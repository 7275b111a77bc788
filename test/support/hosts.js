// Machines for the tests and the benchmark. All are this machine, and no name but theirs leads anywhere.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';

export const SSHD = '/usr/sbin/sshd';

const settingLines = (settings, between = ' ') =>
  Object.entries(settings)
    .map(([name, value]) => `${name}${between}${value}\n`)
    .join('');

function programPath(name) {
  return execFileSync('sh', ['-c', `command -v ${name}`], { encoding: 'utf8' }).trim();
}

/**
 * Real OpenSSH hosts that listen nowhere: for each connection, ssh starts an sshd on a pipe.
 *
 * | under `dir` | is |
 * | --- | --- |
 * | `hosts/NAME` | its home; `$WHERE` there is NAME |
 * | `ssh/NAME.login` | shell code that each session runs first, if a test writes it |
 * | `ssh/NAME.pids` | a line for each connection, with the process of its sshd |
 * | `bin/ssh` | the system's ssh with `ssh/config`, where a test may put more before |
 */
export function makeSshHosts(dir, names) {
  const at = (name) => path.join(dir, 'ssh', name);
  for (const folder of [at(''), path.join(dir, 'bin')]) fs.mkdirSync(folder, { recursive: true });
  // As root, sshd insists on the empty folder that its service would make.
  if (process.getuid() === 0) fs.mkdirSync('/run/sshd', { recursive: true });
  for (const key of ['server', 'client']) execFileSync('ssh-keygen', ['-qt', 'ed25519', '-N', '', '-f', at(key)]);
  for (const name of names) {
    const home = path.join(dir, 'hosts', name);
    const login = at(`${name}.login`);
    fs.mkdirSync(home, { recursive: true });
    const settings = {
      HostKey: at('server'),
      AuthorizedKeysFile: at('client.pub'),
      PasswordAuthentication: 'no',
      PermitUserRC: 'no',
      StrictModes: 'no',
      SetEnv: `WHERE=${name} HOME=${home}`,
      ForceCommand: `cd; if test -f ${login}; then . ${login}; fi; eval "$SSH_ORIGINAL_COMMAND"`,
    };
    fs.writeFileSync(at(`${name}.conf`), settingLines(settings));
  }
  fs.writeFileSync(at('serve'), `echo $$ >> ${at('"$1".pids')}\nexec ${SSHD} -i -f ${at('"$1".conf')}\n`);
  fs.writeFileSync(at('known'), `${names.join()} ${fs.readFileSync(at('server.pub'))}`);
  const client = { IdentityFile: at('client'), IdentityAgent: 'none', UserKnownHostsFile: at('known') };
  const config = `Host ${names.join(' ')}\nProxyCommand sh ${at('serve')} %h\nHost *\nProxyCommand false\n`;
  fs.writeFileSync(at('config'), config + settingLines(client));
  const wrapper = `#!/bin/sh\nexec ${programPath('ssh')} -F ${at('config')} "$@"\n`;
  fs.writeFileSync(path.join(dir, 'bin/ssh'), wrapper, { mode: 0o755 });
}

/** The words of a transport whose targets are the folders `hosts/NAME`. With `busybox`, they have its programs and bash. */
export function makeBoxes(dir, names, shell = 'sh') {
  for (const name of names) fs.mkdirSync(path.join(dir, 'hosts', name), { recursive: true });
  let searchPath = '/usr/bin:/bin';
  if (shell === 'busybox') {
    searchPath = path.join(dir, 'busybox');
    fs.mkdirSync(searchPath);
    execFileSync(programPath('busybox'), ['--install', '-s', searchPath]);
    fs.symlinkSync(programPath('bash'), path.join(searchPath, 'bash'));
  }
  const start = { busybox: 'sh', bash: 'bash --posix --norc' }[shell] ?? shell;
  return `env -i PATH=${searchPath} HOME=${dir}/hosts/{} TMPDIR=${dir}/tmp WHERE={} ${start}`;
}

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => net.createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function slurmConfig(dir, [controlPort, ...nodePorts]) {
  const host = os.hostname().split('.')[0];
  const settings = {
    ClusterName: 'ticat',
    SlurmctldHost: `${host}(127.0.0.1)`,
    SlurmctldPort: controlPort,
    SlurmUser: 'root',
    AuthInfo: `socket=${dir}/munge`,
    StateSaveLocation: dir,
    SlurmctldPidFile: `${dir}/control.pid`,
    SlurmdPidFile: `${dir}/%n.pid`,
    SlurmdSpoolDir: `${dir}/%n`,
    SlurmdParameters: 'config_overrides',
    // No cgroups, which a container may lack.
    ProctrackType: 'proctrack/linuxproc',
    MpiDefault: 'none',
  };
  const nodes = nodePorts.map(
    (port, index) => `NodeName=n${index + 1} NodeAddr=127.0.0.1 NodeHostname=${host} Port=${port} CPUs=1\n`,
  );
  return `${settingLines(settings, '=')}${nodes.join('')}PartitionName=main Nodes=ALL Default=YES\n`;
}

/** A Slurm cluster on loopback, with the nodes n1 and n2 in the partition main. It takes root. */
export async function startSlurm(until) {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'ticat-slurm-'));
  fs.chmodSync(dir, 0o755);
  fs.writeFileSync(`${dir}/key`, randomBytes(64), { mode: 0o600 });
  fs.writeFileSync(`${dir}/slurm.conf`, slurmConfig(dir, await freePorts(3)));
  const variables = { SLURM_CONF: `${dir}/slurm.conf` };
  const env = { PATH: process.env.PATH, ...variables };
  const log = fs.openSync(`${dir}/log`, 'a');
  const daemons = [];
  const start = (name, ...args) => {
    const daemon = spawn(`/usr/sbin/${name}`, args, { env, cwd: dir, stdio: ['ignore', log, log] });
    daemons.push({ daemon, exit: once(daemon, 'exit') });
  };
  const ask = (...argv) => spawnSync(argv[0], ['-h', ...argv.slice(1)], { env, encoding: 'utf8' }).stdout.trim();
  async function stop() {
    for (const { daemon } of daemons) daemon.kill('SIGKILL');
    await Promise.all(daemons.map(({ exit }) => exit));
    fs.closeSync(log);
    fs.rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
  }
  try {
    const files = { 'key-file': 'key', socket: 'munge', 'pid-file': 'munge.pid', 'seed-file': 'seed' };
    start(
      'munged',
      '--foreground',
      '--force',
      ...Object.entries(files).map(([flag, name]) => `--${flag}=${dir}/${name}`),
    );
    await until(() => fs.existsSync(`${dir}/munge`));
    start('slurmctld', '-D');
    for (const node of ['n1', 'n2']) {
      fs.mkdirSync(`${dir}/${node}`);
      start('slurmd', '-D', '-N', node);
    }
    const story = () => `Slurm:\n${fs.readFileSync(`${dir}/log`)}`;
    await until(() => ask('sinfo', '--states=idle', '--format=%D') === '2', story);
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    variables,
    stop,
    jobs: (states) => ask('squeue', `--states=${states}`, '--format=%i').split('\n').filter(Boolean),
  };
}
