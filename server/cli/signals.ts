/**
 * Resolves on the first SIGINT or SIGTERM. Later ones are ignored, because npm repeats a Ctrl-C
 * that the terminal has already sent, and that must not cut a clean stop short.
 */
export function stopRequested(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    process.on('SIGINT', resolve).on('SIGTERM', resolve);
  });
}
