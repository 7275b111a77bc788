import { once } from 'node:events';
import net from 'node:net';
import { args, fail, readKey, waitUntil } from '../module.mjs';

const [given, host, timeout] = args;
const port = given || readKey('port');
if (!/^\d+$/.test(port) || Number(port) > 65535) fail(`"${port}" is not a port number`);

await waitUntil(`${host}:${port}`, timeout, async (signal) => {
  const socket = net.connect({ host, port: Number(port) });
  await once(socket, 'connect', { signal }).finally(() => socket.destroy());
});
