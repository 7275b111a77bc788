import { expect } from 'chai';
import { waitMs } from '../../../src/servers/mcp/run-tools.js';
import { sandbox, until } from '../../support/sandbox.js';
import { connect } from './support.js';

const TICATFILE = `
hubs = scripts
[command say]
help = print a word
run = echo "[$arg_word]"
[args]
word! =
[command other]
help = print nothing
run = true
[command gated]
flow = bash 'echo once >> count' : bash 'echo looking; test -e open'
[command slow]
run = echo begun; touch started; until test -e go; do sleep 0.05; done; echo ended
[command endless]
flow = hook.exit 'bash "touch cleaned"' : bash 'touch started; sleep 600'
[command loud]
run = seq 300000; printf '"\\001%.0s' $(seq $arg_noise); echo; echo last
[args]
noise = 1
[command reader]
interactive = true
run = cat; echo '{"jsonrpc": "broken' > /dev/stdout
[command drop]
confirm = Drop [[table]]?
run = echo "$arg_table" >> dropped
[args]
table = users
[command wrapped]
flow = other : drop
[command nested]
run = ticat drop
[command alone]
lock = one
needs = other
run = mkdir held; sleep 0.2; rmdir held
[command keyed]
run = echo "$key_db_host"
[env]
db.host = read
[command leak]
run = echo "saved $key_db_password"; echo made-in-the-run; echo api.token=made-in-the-run >> "$TICAT_ENV"; exit 1
[env]
db.password = read
api.token = write
`;

const project = (files = {}) => sandbox({ Ticatfile: TICATFILE, 'scripts/hub.ticat': '', ...files });
const serve = (box, allow = '*', options = {}) => connect(box, ['api.mcp', `allow=${allow}`], options);
const YES = { action: 'accept', content: { confirm: true } };

describe("api.mcp, with the SDK's client", () => {
  it('has a few tools, with names and schemas that every client takes', async () => {
    const { tools } = await (await serve(project())).client.listTools();
    expect(tools.map(({ name }) => name)).to.have.members([
      'find',
      'describe',
      'check',
      'run',
      'status',
      'retry',
      'stop',
    ]);
    expect(JSON.stringify(tools)).not.to.match(/"(\$ref|\$schema|anyOf|oneOf|allOf|propertyNames)"/);
    const readOnly = tools.filter(({ annotations }) => annotations.readOnlyHint).map(({ name }) => name);
    expect(readOnly).to.have.members(['find', 'describe', 'check', 'status']);
  });

  it('finds, describes, checks and runs what is allowed, and only looks at the rest', async () => {
    const box = project();
    const agent = await serve(box, 'say, keyed,tset');
    expect((await agent.call('find', { words: 'print' })).commands).to.deep.equal([
      { command: 'say', help: 'print a word', allowed: true },
      { command: 'other', help: 'print nothing', allowed: false },
    ]);
    const described = await agent.call('describe', { command: 'say' });
    expect([described.allowed, described.args[0].required]).to.deep.equal([true, true]);
    const checked = await agent.call('check', { steps: [{ command: 'say', args: { word: 1 } }, { command: 'keyed' }] });
    expect([checked.ok, checked.error.code, checked.total]).to.deep.equal([false, 'missing-key', 2]);
    expect(box.ticat('--json', 'sessions').json()).to.deep.equal([]);

    const result = await agent.run('say', { word: 'a : other' });
    expect(result).to.include({ status: 'done', exitCode: 0, printed: '[a : other]\n', isError: false });
    expect(box.ticat('--json', 'sessions').json()[0].id).to.equal(result.session);
    expect(await agent.run('other')).to.include({ status: 'refused', isError: true });
    expect((await agent.run('say')).error.code).to.equal('missing-arg');
    expect((await agent.call('describe', { command: 'sya' })).error.code).to.equal('unknown-command');
    for (const more of [
      { domain: 'prod' },
      { yes: true },
      { steps: 'say x' },
      { steps: [{ command: 'say', env: {} }] },
    ])
      expect((await agent.run('say', { word: 'x' }, more)).error.code).to.equal('usage');
    expect(agent.stderr).to.include('"tset" in allow matches no command');
  });

  it('runs nothing without allow', async () => {
    const agent = await connect(project(), ['api.mcp']);
    expect((await agent.run('other')).error.hints).to.include('no command is allowed');
  });

  it("keeps to the person's project, hubs, domain and keys", async () => {
    const box = sandbox({
      'p/Ticatfile': TICATFILE,
      'p/scripts/hub.ticat': '',
      'extra/hub.ticat': '',
      'extra/where.ticat': 'run = echo "$TICAT_DOMAIN"\n',
      'team.conf': '[dev]\ntype = domain\n[prod]\ntype = domain\n',
    });
    const flags = ['--project', 'p', '--hub', 'extra', '--config', 'team.conf', '--domain', 'dev'];
    const agent = await connect(box, [...flags, '{db.host=here}', 'api.mcp', 'keyed', 'where', 'gated']);
    expect((await agent.call('run', { steps: [{ command: 'keyed' }, { command: 'where' }] })).printed).to.equal(
      'here\ndev\n',
    );
    const { session } = await agent.run('gated');
    box.write({ open: '' });
    expect((await agent.call('retry', { session })).status).to.equal('done');

    box.sh(`rm open; ! ticat ${flags.join(' ').replace('dev', 'prod')} {db.host=here} gated`);
    const [inProd] = box.ticat('--json', 'sessions', 'all=true').json();
    expect((await agent.call('retry', { session: inProd.id })).error.message).to.include('another domain');
  });

  it('answers a long run with a session, which status follows to its end', async () => {
    const box = project();
    const agent = await serve(box);
    const { session, status, isError } = await agent.run('slow', {}, { wait: 0 });
    expect([status, isError]).to.deep.equal(['running', false]);
    await until(async () => (await agent.call('status', { session })).printed === 'begun\n');
    expect((await agent.call('retry', { session })).error.message).to.include('still running');
    box.write({ go: '' });
    expect(await agent.call('status', { session, wait: 25 })).to.include({ status: 'done', printed: 'begun\nended\n' });
    expect((await agent.call('status')).runs).to.deep.equal([{ session, status: 'done' }]);
  });

  it('answers before the client gives up, however long it is asked to wait', () => {
    expect([waitMs(2), waitMs(3600)]).to.deep.equal([2000, 25_000]);
  });

  it('runs calls side by side, each in its own session, and keeps their locks', async () => {
    const agent = await serve(project(), 'alone');
    const answers = await Promise.all([1, 2, 3].map(() => agent.run('alone')));
    expect(answers.map(({ status }) => status)).to.deep.equal(['done', 'done', 'done']);
    expect(new Set(answers.map(({ session }) => session)).size).to.equal(3);
    const { steps } = await agent.call('check', { steps: [{ command: 'alone' }] });
    expect(steps).to.deep.equal([{ command: 'other', inside: 'needs of alone' }, { command: 'alone' }]);
  });

  it('stops a run when it is told to, or when its call is cancelled', async () => {
    const box = project();
    const agent = await serve(box);
    const { session } = await agent.run('endless', {}, { wait: 0 });
    await until(() => box.has('started'));
    expect(await agent.call('stop', { session })).to.include({ status: 'interrupted', exitCode: 143 });
    box.sh('rm started cleaned');

    const aborter = new AbortController();
    const call = agent.call('run', { steps: [{ command: 'endless' }] }, { signal: aborter.signal }).catch(() => {});
    await until(() => box.has('started'));
    aborter.abort();
    await call;
    await until(() => box.has('cleaned'));
  });

  it("retries from the step that failed, and keeps off the person's other sessions", async () => {
    const box = project();
    const agent = await serve(box, 'gated');
    const failed = await agent.run('gated');
    expect([failed.status, failed.isError, failed.steps]).to.deep.equal(['failed', true, { ok: 1, failed: ['bash'] }]);
    expect((await agent.call('retry', { session: failed.session })).error.message).to.equal(failed.error.message);
    box.write({ open: '' });
    expect((await agent.call('retry', { session: failed.session })).status).to.equal('done');
    expect(box.read('count')).to.equal('once\n');

    box.sh('rm open; ! ticat gated; ! ticat say private : gated');
    const [foreign, startable] = box.ticat('--json', 'sessions').json();
    for (const tool of ['retry', 'status', 'stop'])
      expect((await agent.call(tool, { session: foreign.id })).error.code, tool).to.equal('unsafe');
    expect(await agent.call('status', { session: startable.id })).to.include({
      status: 'failed',
      printed: 'looking\n',
    });
  });

  it('keeps every answer under 25,000 bytes, with lists in pages and output as its tail', async () => {
    const names = Array.from({ length: 120 }, (_, index) => `many${index}`);
    const commands = names.map((name) => `[command ${name}]\nhelp = ${'語"'.repeat(300)}\nrun = true\n`);
    const wide = `[command wide]\nflow = ${names.join(' : ')}\n[args]\n${names.map((name) => `${name} = ${'x'.repeat(999)}\n`).join('')}`;
    const agent = await serve(project({ Ticatfile: TICATFILE + commands.join('') + wide }));
    async function allPages(tool, input, field) {
      const items = [];
      for (let offset = 0; offset !== undefined;) {
        const page = await agent.call(tool, { ...input, offset });
        items.push(...page[field].map(({ command }) => command));
        offset = page.next;
      }
      return items;
    }
    expect(await allPages('find', { words: '語' }, 'commands')).to.have.members(names);
    expect(await allPages('check', { steps: [{ command: 'wide' }] }, 'steps')).to.deep.equal(['wide', ...names]);
    expect((await agent.call('describe', { command: 'wide' })).args.at(-1)).to.match(/and \d+ more/);
    const { session, printed, output } = await agent.run('loud');
    expect([printed.split('\n').length, output]).to.deep.equal([101, 'only its end is shown']);
    expect((await agent.call('status', { session, lines: 1e6 })).printed).to.match(/^\d{6}\n[^]*last\n$/);
    await agent.run('loud', { noise: 50_000 });
    await agent.run('x'.repeat(100_000));
    expect(Math.max(...agent.seen.map((text) => Buffer.byteLength(text)))).to.be.below(25_000);
  });

  it("keeps modules and host rules off the protocol's stdin and stdout", async () => {
    const box = project({
      'scripts/rules.uc': 'SH cat > "$BOX/read"; echo ruled\n',
      'scripts/rules.uc.ticat': 'help = rules\n',
    });
    const agent = await serve(box);
    expect(await agent.run('reader')).to.include({ status: 'done', printed: '{"jsonrpc": "broken\n' });
    expect((await agent.run('rules')).status).to.equal('done');
    expect([box.read('read'), agent.faults]).to.deep.equal(['', []]);
  });

  it('runs a command that asks only if the person has ticked yes', async () => {
    const box = project();
    const [asked, answers] = [[], []];
    const agent = await serve(box, '*', { onQuestion: ({ message }) => (asked.push(message), answers.shift()()) });
    const noes = [{ action: 'decline' }, { action: 'cancel' }, { action: 'accept' }, { action: 'accept', content: {} }];
    for (const answer of [...noes, { ...YES, content: { confirm: false } }, { ...YES, action: 'decline' }]) {
      answers.push(() => answer);
      expect((await agent.run('wrapped')).error.code, JSON.stringify(answer)).to.equal('declined');
    }
    expect(box.has('dropped')).to.equal(false);

    let reply;
    answers.push(() => new Promise((resolve) => (reply = resolve)));
    const { session } = await agent.run('drop', { table: 'logs' }, { wait: 0 });
    await until(() => reply);
    expect(await agent.call('status', { session })).to.include({ status: 'waiting', question: 'drop: Drop logs?' });
    reply(YES);
    expect((await agent.call('status', { session, wait: 25 })).status).to.equal('done');
    expect([asked.at(-1), box.read('dropped')]).to.deep.equal(['drop: Drop logs?', 'logs\n']);
  });

  it('lets no confirm answer itself, however the server was started', async () => {
    const box = project();
    const lines = [
      ['--yes', 'api.mcp', 'allow=*'],
      ['{sys.run.yes=true}', 'api.mcp', 'allow=*'],
      ['--yes', '-q', 'bash', 'ticat --project . api.mcp "*"'],
    ];
    for (const words of lines) {
      const agent = await connect(box, words);
      expect((await agent.run('drop')).error.message).to.include('this client cannot ask the person');
      expect((await agent.run('nested')).printed).to.include('there is no terminal');
    }
    expect(box.has('dropped')).to.equal(false);
  });

  it('masks a secret from a command, which only a run fetches, and retries with a typed one', async () => {
    const box = sandbox({
      Ticatfile: `[secrets]
vault.key = cat; touch asked; echo opens$((6 * 7))esame
[command login]
run = printf %s "\${key_vault_key:0:5}"; sleep 0.1; echo "\${key_vault_key:5} $key_db_password"; test -e open
[env]
vault.key = read
db.password = may-read
[command nested]
run = ticat -q login || ticat -q {session="$TICAT_SESSION"} login || true
`,
    });
    const agent = await connect(box, ['{db.password=hunter22}', 'api.mcp', '*']);
    expect((await agent.call('check', { steps: [{ command: 'login' }] })).ok).to.equal(true);
    expect(box.has('asked')).to.equal(false);
    const { session, printed } = await agent.run('login');
    expect(printed).to.match(/^\*\*\* \*\*\*\n/);
    expect((await agent.run('nested')).printed.match(/^\*\*\* /gm)).to.have.length(2);
    box.write({ open: '' });
    expect(await agent.call('retry', { session })).to.include({ status: 'done', printed: '*** ***\n' });
    expect(agent.seen.join()).not.to.match(/opens42|hunter22/);
  });

  it('still names a command that is spelt like a password', async () => {
    const agent = await connect(project(), ['{db.password=other}', 'api.mcp', 'other']);
    expect((await agent.call('find')).commands[0].command).to.equal('other');
  });

  it('masks secrets in every answer, even where display.sensitive is saved', async () => {
    const box = project({ 'scripts/told.ticat': "help = was hunter22\nflow = drop 'hunter22'\n" });
    box.ticat('{db.password=hunter22}', '{display.sensitive=true}', 'env.save');
    const questions = [];
    const agent = await serve(box, '*,env.value,env.ls', {
      onQuestion: ({ message }) => (questions.push(message), YES),
    });
    const { session, printed } = await agent.run('leak');
    expect(printed).to.include('saved ***\n***\n');
    await agent.call('retry', { session });
    await agent.call('find', { words: 'was' });
    await agent.call('describe', { command: 'told' });
    await agent.call('check', { steps: [{ command: 'told' }, { command: 'leak' }] });
    for (const [command, args] of [['told'], ['env.ls'], ['env.value', { key: 'db.password' }]])
      expect((await agent.run(command, args)).status).to.equal('done');
    const later = await serve(box);
    expect((await later.call('status', { session })).printed).to.include('saved ***');
    expect([...agent.seen, ...later.seen, ...questions].join()).not.to.match(/hunter22|made-in-the-run/);
  });
});
