import { once } from 'node:events';
import { createServer } from 'node:net';

// Below 32768 the system picks no port by itself, so none is given away before its program starts.
const FIRST_PORT = 20_000;
const PORTS_PER_PROCESS = 100;
const BLOCKS = 120;

// Test files run side by side, so each process draws from a block of its own.
const blockStart = FIRST_PORT + (process.pid % BLOCKS) * PORTS_PER_PROCESS;
let drawn = 0;

async function isFree(port: number) {
  const server = createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch {
    return false;
  }
  await once(server.close(), 'close');
  return true;
}

/** A port for a program that must be told its number before it starts. */
export async function freePort() {
  for (let tries = 0; tries < PORTS_PER_PROCESS; tries++) {
    const port = blockStart + (drawn++ % PORTS_PER_PROCESS);
    if (await isFree(port)) return port;
  }
  throw new Error(`None of the ${PORTS_PER_PROCESS} ports from ${blockStart} is free.`);
}
