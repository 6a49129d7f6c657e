/** A base that starts as our own paths do could not be told from them, so the proxy must remove it. */
const OWN_FOLDER = /^\/(v1|api|hooks|assets|operator)(\/|$)/;

/** The path of the advertised URL, such as `/chat`. Empty at the root. */
export function basePathOf(advertisedUrl: string | undefined): string {
  return advertisedUrl === undefined ? '' : new URL(advertisedUrl).pathname.replace(/\/$/, '');
}

/** Gives a request's URL as the routes know it, whether or not a proxy has removed the base. */
export function urlWithin(basePath: string): (url?: string) => string {
  if (basePath === '' || OWN_FOLDER.test(basePath)) return withOneLeadingSlash;
  return (given) => {
    const url = withOneLeadingSlash(given);
    const rest = url.slice(basePath.length);
    const hasBase = url.startsWith(basePath) && /^($|[/?])/.test(rest);
    return hasBase ? withOneLeadingSlash(`/${rest}`) : url;
  };
}

/** What `$URL/v1/…` was meant to be, when the URL was pasted with its final slash. */
function withOneLeadingSlash(url = ''): string {
  return url.replace(/^\/+/, '/');
}
