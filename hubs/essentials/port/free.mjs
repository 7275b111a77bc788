import net from 'node:net';
import { args, writeKey } from '../module.mjs';

const server = net.createServer().listen(0, '127.0.0.1', () => {
  const { port } = server.address();
  server.close(() => writeKey(args[0], port));
});
