// Preloaded into a replica. It does nothing until it is asked to watch.
const SAMPLE_MS = 5;
const residentMb = () => process.memoryUsage.rss() / 1e6;

let longestStallMs = 0;
let peakMb = 0;

function watch() {
  let lastMs = performance.now();
  setInterval(() => {
    const nowMs = performance.now();
    longestStallMs = Math.max(longestStallMs, nowMs - lastMs);
    peakMb = Math.max(peakMb, residentMb());
    lastMs = nowMs;
  }, SAMPLE_MS).unref();
}

process.on('message', (request) => {
  if (request === 'watch') watch();
  // After the next sample, so that a stall which has only just ended is counted.
  else
    setTimeout(() => process.send({ residentMb: residentMb(), peakMb, longestStallMs }), SAMPLE_MS);
});
process.channel.unref();
