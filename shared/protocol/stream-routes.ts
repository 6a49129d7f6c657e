/** The writes that people make all day. A `request` frame may carry them, and each is safe to repeat. */
export const STREAM_ROUTES = [
  'POST /v1/channels/:channel/messages',
  'PATCH /v1/messages/:id',
  'DELETE /v1/messages/:id',
  'PUT /v1/messages/:id/reactions/:emoji',
  'DELETE /v1/messages/:id/reactions/:emoji',
  'PUT /v1/channels/:channel/read',
  'PUT /v1/messages/:id/read',
  'PUT /v1/seen',
];

const PATTERNS = STREAM_ROUTES.map(
  // A segment that is only dots is not a name: a URL would drop it.
  (route) =>
    [route, RegExp(`^${route.replace(/:(\w+)/g, '(?!\\.\\.?(?:/|$$))(?<$1>[^/?]+)')}$`)] as const,
);

/** The parameters are still percent-encoded. */
export function findStreamRoute(
  method: string,
  path: string,
): { route: string; params: Record<string, string> } | undefined {
  for (const [route, pattern] of PATTERNS) {
    const match = pattern.exec(`${method} ${path}`);
    if (match) return { route, params: match.groups ?? {} };
  }
  return undefined;
}
