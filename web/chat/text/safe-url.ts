const PROTOCOLS = ['http:', 'https:', 'mailto:'];

/** The address to link to, or nothing if following it could do more than open a page. */
export function safeUrl(text: string): string | undefined {
  try {
    const { protocol, href } = new URL(text);
    return PROTOCOLS.includes(protocol) ? href : undefined;
  } catch {
    return undefined;
  }
}
