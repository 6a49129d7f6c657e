/** What `$URL/v1/…` was meant to be, when the URL was pasted with its final slash. */
export function withOneLeadingSlash(url = ''): string {
  return url.replace(/^\/+/, '/');
}
