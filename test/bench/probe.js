// Preloaded into a replica. It does nothing until it is asked to watch, and stops when it is read.
const SAMPLE_MS = 5;
const residentMb = () => process.memoryUsage.rss() / 1e6;

let longestStallMs = 0;
let peakMb = 0;
let sampler;

function watch() {
  let lastMs = performance.now();
  longestStallMs = peakMb = 0;
  sampler = setInterval(() => {
    const nowMs = performance.now();
    longestStallMs = Math.max(longestStallMs, nowMs - lastMs);
    peakMb = Math.max(peakMb, residentMb());
    lastMs = nowMs;
  }, SAMPLE_MS).unref();
}

function read() {
  clearInterval(sampler);
  const { user, system } = process.cpuUsage();
  process.send({ residentMb: residentMb(), peakMb, longestStallMs, cpuMs: (user + system) / 1000 });
}

process.on('message', (request) => {
  if (request === 'watch') watch();
  // After the next sample, so that a stall which has only just ended is counted.
  else setTimeout(read, SAMPLE_MS);
});
process.channel.unref();
