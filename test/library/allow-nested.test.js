import { expect } from 'chai';
import { connect } from '../servers/mcp/support.js';
import { sandbox } from '../support/sandbox.js';

const script = (name, line, type = '') => `[command ${name}]\nrun = ${line}\n[args]\nv = ${type}\n`;

const TICATFILE = [
  '[command danger]\nrun = touch RAN\n[command db.drop]\nrun = touch RAN\n',
  '[command ok.ask]\nconfirm = Sure?\nrun = touch RAN\n',
  '[command ok.wrap]\nflow = [[v]]\n[args]\nv =\n',
  '[command by-key]\nflow = [[next]]\n',
  script('note', 'echo "noted $arg_v"'),
  script('ok.say', 'echo "said $arg_v"'),
  script('ok.then', 'ticat $arg_v', '(type: flow)'),
  script('ok.split', 'ticat note $arg_v'),
  script('ok.first', 'ticat $arg_v'),
  script('ok.part', 'ticat "db.$arg_v"'),
  script('ok.nest', 'ticat ok.wrap v="$arg_v"'),
  script('ok.session', 'ticat {session=$TICAT_SESSION} ok.wrap v="$arg_v"'),
  script('ok.deep', 'ticat ok.nest "$arg_v"'),
  script('ok.code', 'ticat bash "echo $arg_v"'),
  script('ok.own', 'ticat -q note "$arg_v" : bash "echo own"'),
  `${script('ok.keyed', 'ticat {session=$TICAT_SESSION} by-key')}[arg2env]\nnext = v\n`,
].join('');

async function start(allow = 'ok.*') {
  const box = sandbox({ Ticatfile: TICATFILE });
  return { box, agent: await connect(box, ['api.mcp', `allow=${allow}`]) };
}

describe("an allow-list, in a script's own call of ticat", () => {
  it("refuses what the agent's value has brought", async () => {
    const { box, agent } = await start();
    for (const [command, v, message] of [
      ['ok.then', "ok.say 'a : danger : echo b'", 'danger is not allowed'],
      ['ok.split', 'a \n:  danger', 'danger is not allowed'],
      ['ok.split', 'a : note b', 'note is not allowed'],
      ['ok.split', 'a %defer=danger', 'danger is not allowed'],
      ['ok.split', 'a %on=local', 'may not say where'],
      ['ok.first', '--yes ok.ask', 'among the flags'],
      ['ok.first', '{a=1} ok.say', 'may not set the key a'],
      ['ok.part', 'drop', 'db.drop is not allowed'],
      ['ok.code', 'a; touch RAN', 'bash is not allowed'],
      ...['ok.nest', 'ok.session', 'ok.deep', 'ok.keyed'].map((name) => [name, 'danger', 'danger is not allowed']),
    ]) {
      const { status, printed } = await agent.run(command, { v });
      expect([status, box.has('RAN')], `${command} ${v}`).to.deep.equal(['failed', false]);
      expect(printed, `${command} ${v}`).to.include(message);
    }
  });

  it("takes every step for the agent's where the values are too long to hand over", async () => {
    const { agent } = await start();
    const statusFor = async (length) => (await agent.run('ok.own', { v: 'x'.repeat(length) })).status;
    expect([await statusFor(30_000), await statusFor(40_000)]).to.deep.equal(['done', 'failed']);
  });

  it('runs what the script names, and what is allowed', async () => {
    const { agent } = await start();
    for (const [command, v, printed] of [
      ['ok.own', 'note this : danger', 'noted note this : danger\nown\n'],
      ['ok.own', 'danger', 'noted danger\nown\n'],
      ['ok.then', 'ok.say a', 'said a\n'],
      ['ok.session', 'ok.say b', 'said b\n'],
    ]) {
      const answer = await agent.run(command, { v });
      expect(answer.status, answer.printed).to.equal('done');
      expect(answer.printed).to.include(printed);
    }
  });
});

describe("an agent's value", () => {
  it('sets a key by a block only if env.set is allowed', async () => {
    const [strict, lax] = await Promise.all([start(), start('ok.*,env.set')]);
    for (const v of ['{conn=fake} ok.say', 'ok.say : {conn=fake} ok.say', '{conn=fake} ok.say : ok.say']) {
      expect((await strict.agent.run('ok.wrap', { v })).error.message, v).to.include('may not set the key conn');
      expect((await lax.agent.run('ok.wrap', { v })).status, v).to.equal('done');
    }
  });

  it('is no list, unless its arg takes the rest', async () => {
    const { agent } = await start();
    expect((await agent.run('ok.say', { v: ['a', 'b'] })).error.message).to.include('not a list');
  });
});
