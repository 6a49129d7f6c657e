/** Vite's own server has the page in a folder, and passes on to a replica from its root. */
const FOLDER = import.meta.env.DEV ? '/' : '.';

/** The address of the replica that served the page, which may end in a path. It has no final slash. */
export const BASE_URL = new URL(FOLDER, location.href).href.replace(/\/$/, '');

/** Two workspaces under one host share the browser's storage, and must not share a name in it. */
export const STORAGE_NAME = `causeway${BASE_URL.slice(location.origin.length)}`;
