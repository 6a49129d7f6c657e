/** The local time of day, on a 24-hour clock. */
export function timeOfDay(time: number | string, fractionalSecondDigits?: 1 | 3): string {
  return new Date(time).toLocaleTimeString('en-GB', {
    hour: '2-digit',
    minute: '2-digit',
    second: '2-digit',
    fractionalSecondDigits,
  });
}
