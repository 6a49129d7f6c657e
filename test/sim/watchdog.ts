// A thread of job.ts, since a seed that loops never lets the main thread hear or say anything.
import { parentPort, workerData } from 'node:worker_threads';

const LOOK_EVERY_MS = 250;

const { parentPid, mostCpuSeconds } = workerData;
const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;

let seedBeganAt = cpuSeconds();
parentPort.on('message', () => (seedBeganAt = cpuSeconds()));

setInterval(() => {
  if (process.ppid !== parentPid) process.kill(process.pid, 'SIGKILL');
  if (cpuSeconds() - seedBeganAt > mostCpuSeconds) process.kill(process.pid, 'SIGALRM');
}, LOOK_EVERY_MS);
