// Preloaded with `node --import`: gives a process a wrong wall clock that its parent can step.
const trueNow = Date.now;
let offsetMs = Number(process.env.TEST_CLOCK_OFFSET_MS);
Date.now = () => trueNow() + offsetMs;

process.on('message', (message) => {
  offsetMs = message.offsetMs;
  process.send('stepped');
});
process.channel.unref();
