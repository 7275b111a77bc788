import fs from 'node:fs';
import path from 'node:path';
import { makeBoxes, makeSshHosts, SSHD } from '../../../test/support/hosts.js';
import { onPath } from '../peers.js';

const STEPS = 10;
const namesOf = (count) => Array.from({ length: count }, (_, index) => `h${index}`);

/** A playbook of as many `shell` tasks, with a fork for each host. */
function ansible(dir, hosts, env) {
  const tasks = Array.from({ length: STEPS }, () => ({ shell: 'true' }));
  fs.writeFileSync(`${dir}/play.json`, JSON.stringify([{ hosts: 'all', gather_facts: false, tasks }]));
  const settings = {
    ANSIBLE_PIPELINING: '1',
    ANSIBLE_PYTHON_INTERPRETER: '/usr/bin/python3',
    ANSIBLE_SSH_EXECUTABLE: `${dir}/bin/ssh`,
    // Its connections are shared within a run, and must not be left for the next.
    ANSIBLE_SSH_ARGS: '-o ControlMaster=auto -o ControlPersist=5s',
  };
  // It refuses the sockets that Node gives a child for its output.
  const line = `ansible-playbook -f ${hosts.length} -i ${hosts}, play.json > ansible.log 2>&1 || { cat ansible.log >&2; exit 1; }`;
  return { argv: ['sh', '-c', line], env: { ...env, ...settings } };
}

function sshCases(dir) {
  const hosts = namesOf(10);
  const env = { PATH: `${dir}/bin:${process.env.PATH}` };
  fs.writeFileSync(`${dir}/steps.sh`, 'bash -c true\n'.repeat(STEPS));
  const eachHost = `${hosts.map((host) => `ssh ${host} sh < steps.sh & p="$p $!"`).join('; ')}; for i in $p; do wait $i || exit; done`;
  const prepare = () => void (fs.existsSync(`${dir}/ssh`) || makeSshHosts(dir, hosts));
  const common = { isNew: true, prepare, ticat: { args: ['ten', `%on=${hosts}`], env } };
  const toFloor = { floorName: 'one `ssh HOST sh` each', floor: { argv: ['sh', '-c', eachHost], env } };
  const toAnsible = { floorName: 'Ansible, pipelining', floor: ansible(dir, hosts, env), isSlow: true };
  return [
    { ...common, name: '10 ssh hosts, 10 steps each', target: 1.5, ...toFloor },
    ...(onPath('ansible-playbook') ? [{ ...common, name: 'the same, beside Ansible', target: 0.1, ...toAnsible }] : []),
  ];
}

/** Ten times the targets may take ten times as long. */
function scaleCases(dir) {
  const transport = makeBoxes(dir, namesOf(200));
  const on = (count) => ({ args: ['one', `%on=${namesOf(count).map((name) => `box://${name}`)}`] });
  fs.mkdirSync(`${dir}/home`);
  fs.writeFileSync(`${dir}/home/saved.env`, `sys.transport.box=${transport}\n`);
  const common = { isNew: true, floorName: '20 targets', floor: on(20) };
  const ticat = path.resolve(import.meta.dirname, '../../../dist/ticat.cjs');
  const limited = ['sh', '-c', 'ulimit -n 1024 && exec "$@"', 'sh', process.execPath, ticat, ...on(200).args];
  return [
    { ...common, name: '200 local targets, under `ulimit -n 1024`', target: 10, ticat: { argv: limited } },
    { ...common, name: '200 local targets, peak memory', target: 10, memory: true, ticat: on(200) },
  ];
}

export default function cases(dir) {
  const ten = Array(STEPS).fill('bash true').join(' : ');
  fs.writeFileSync(`${dir}/Ticatfile`, `[command ten]\nflow = ${ten}\n[command one]\nrun = true\n`);
  return [...(fs.existsSync(SSHD) ? sshCases(dir) : []), ...scaleCases(dir)];
}
