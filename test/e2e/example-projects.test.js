import fs from 'node:fs';
import { expect } from 'chai';
import { ROOT, sandbox } from '../support/sandbox.js';

/** Runs a line in a copy of an example, and gives the calls that its stand-in tools got. */
function example(name) {
  const box = sandbox();
  fs.cpSync(`${ROOT}/examples/projects`, box.path('projects'), { recursive: true });
  box.ticat('--project', `projects/${name}`, 'hub.check', 'strict=true');
  return (line, status = 0) => {
    const { stderr } = box.sh(`cd projects/${name} && ../with-stand-ins ${line}`).exits(status);
    return [...stderr.matchAll(/^\+ (.*)/gm)].map(([, call]) => call);
  };
}

const toolsOf = (calls) => calls.map((call) => call.split(' ', 2).join(' '));

describe('the example projects', () => {
  it('mesh makes a cluster, loads images and installs from them', () => {
    const run = example('mesh');
    const calls = run('env DOCKER_REGISTRY=r.test ticat {cluster.name=mine} mesh.install --ha');
    expect(calls[0]).to.match(/^k3d cluster create mine /);
    expect(calls).to.include('k3d image import --mode=direct --cluster=mine r.test/proxy:v1.4.0');
    expect(calls.join('\n')).to.match(/^linkerd --context=k3d-mine install --registry=r.test .*v1.4.0.* --ha$/m);
    expect(run('ticat k -- get pods -l a=b')).to.deep.equal(['kubectl --context=k3d-mesh-test get pods -l a=b']);
    expect(run('ticat cluster.delete', 2)).to.deep.equal([]);
  });

  it('operator installs each tool once, and runs prerequisites in order', () => {
    const run = example('operator');
    const prepare = ['controller-gen crd', 'controller-gen object', 'go fmt', 'go vet'];
    expect(toolsOf(run('ticat -j 1 build'))).to.deep.equal(['go install', ...prepare, 'go build']);
    expect(toolsOf(run('ticat -j 1 start'))).to.deep.equal([...prepare, 'go run']);
    expect(run('ticat test').at(-1)).to.equal('go test -coverprofile cover.out example/api');
    expect(run('ticat uninstall')).to.include('kubectl delete --ignore-not-found -f -');
    expect(run('env CONTAINER_TOOL=docker IMG=a:1 ticat image.push')).to.deep.equal(['docker push a:1']);
  });

  it('go-tool lints, tests, and releases only once that is confirmed', () => {
    const run = example('go-tool');
    expect(toolsOf(run('ticat -j 1 check'))).to.deep.equal(['golangci-lint run', 'gotestsum -f']);
    expect(run('ticat test.all').at(-1)).to.equal('gotestsum -f pkgname -- -tags signals watch ./...');
    expect(run('ticat release minor', 2)).to.deep.equal([]);
    expect(run('ticat --yes release minor')).to.include('git tag -a v1.5.0 -m v1.5.0');
  });

  it("this repo's own Ticatfile is sound", () => {
    sandbox().ticat('--project', ROOT, 'hub.check', 'strict=true');
  });
});
