import { sandbox, withHub } from '../support/sandbox.js';

describe('secrets', () => {
  for (const key of ['api-key', 'x.APIKEY', 'aws.access-key.id', 'credentials', 'db.pass']) {
    it(`under ${key} are masked, except by env.value`, () => {
      const box = sandbox();
      box.ticat(`{${key}=abcd1234}`, '{line=-p=abcd1234}', 'env.save');
      box.ticat('env.ls').shows('-p=***').lacks('abcd1234');
      box.ticat('env.value', key, ':', 'env.value', 'line').prints('abcd1234', '-p=abcd1234');
    });
  }

  it('in the query of a URL are masked, except by env.value', () => {
    const [box, url] = [sandbox(), 'https://host/x?apikey=abcd'];
    box.ticat(`{url=${url}}`, 'env.ls').shows('?apikey=***');
    box.ticat(`{url=${url}}`, 'env.value', 'url').prints(url);
  });

  it('are not seen in names that only hold "pass"', () => {
    sandbox().ticat('{bypass=abcd1234}', '{first-pass=efgh}', 'env.ls').lacks('***');
  });

  it('keep their strength in a retry', () => {
    const box = withHub({
      'up.bash': 'test -e "$BOX/ok"',
      'up.bash.ticat': '[args]\napi-key =\ntoken =\n[arg2env]\na = api-key\nb = token',
    });
    box.sh('ticat up weak1234 strong1234 : env.value a : env.value b').exits(1).lacks('weak1234');
    box.sh('touch ok; ticat sessions.error.retry').prints('weak1234', '***');
  });

  it('that a failed module wrote are masked in its log', () => {
    const box = withHub({
      'login.bash': 'echo "db.token=fresh1234" >> "$1/env"; echo got fresh1234 db://me:pw@host; exit 1',
      'login.bash.ticat': '',
    });
    box.ticat('login').exits(1);
    box.ticat('sessions.log').prints('got *** db://me:***@host');
    box.ticat('display.sensitive', ':', 'sessions.log').prints('got fresh1234 db://me:pw@host');
  });

  it('are warned of when a flow is moved, and templates are not', () => {
    const box = withHub({}).write({ 'shared/.keep': '' });
    box.sh('ticat {db.password=x} args : flow.save a; ticat env.set api-key abcd1234 : flow.save b');
    box.write({ 'data/flows/c.tiflow': 'flow = {password=[[token]]} args' });
    box.ticat('flow.move', 'shared').says('flow a holds a secret', 'flow b holds a secret').lacks('flow c', 'abcd1234');
  });

  it('leave a usage line whole', () => {
    const box = withHub({ 'login.ticat': 'flow = noop\n[args]\npassword =' });
    box.ticat('login', 'a', 'b').exits(2).says('[password=]');
  });
});

describe('a key is masked', () => {
  it('under the usual short names for a password', () => {
    const names = ['DB_PASS', 'db.passwd', 'api.key', 'first_pass'];
    withHub()
      .ticat(...names.map((name, index) => `{${name}=value${index}}`), 'env.ls')
      .prints('DB_PASS = ***', 'api.key = ***', 'db.passwd = ***', 'first_pass = value3');
  });
});
