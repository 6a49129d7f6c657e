import type { SharedFile } from '../protocol/files.ts';
import { CURSOR_HEADER } from '../protocol/http.ts';
import { LIMITS } from '../protocol/limits.ts';
import type { Connection } from './connection.ts';
import { badResponseError, unreachableError } from './errors.ts';
import { withFailover } from './failover.ts';
import { parseObject, path, refusalIn } from './http.ts';

export interface UploadOptions {
  /** By default, the name of a `File`. */
  name?: string;
  /** Browsers tell as the bytes leave. Elsewhere it is called once, at the end. */
  onProgress?: (sentBytes: number, totalBytes: number) => void;
  signal?: AbortSignal;
}

export type FileContent = Blob | Uint8Array | ArrayBuffer | string;

/** Tries each replica once. An upload whose answer is lost is never posted, and goes by itself. */
export async function upload(
  connection: Connection,
  content: FileContent,
  { name, onProgress, signal }: UploadOptions,
): Promise<SharedFile> {
  // eslint-disable-next-line @typescript-eslint/no-unnecessary-type-assertion -- Node's types need none, but the browser's do.
  const body = content instanceof Blob ? content : new Blob([content as ArrayBuffer | string]);
  const query = new URLSearchParams({ name: name ?? (body as { name?: string }).name ?? '' });
  const file = await withFailover(connection, 'requests', { brief: true, signal }, (url) =>
    transfer(connection, url, signal, async (init) => {
      const target = `${url}/v1/files?${query.toString()}`;
      const request = { ...init, method: 'POST', body };
      const response = await (onProgress && BrowserRequest
        ? sendWithProgress(new BrowserRequest(), target, request, onProgress)
        : connection.platform.fetch(target, request));
      const answer = parseObject(await response.text());
      return () => {
        if (!response.ok) throw refusalIn(url, response, answer);
        if (!answer || !('file' in answer)) throw badResponseError(url, 'it gave no file');
        connection.seen.add(response.headers.get(CURSOR_HEADER) ?? undefined);
        return answer.file as SharedFile;
      };
    }),
  );
  onProgress?.(body.size, body.size);
  return file;
}

/** Waits, as any call does, for bytes that are still on their way to the replica. */
export function download(connection: Connection, id: string, signal?: AbortSignal): Promise<Blob> {
  return fetchBlob(connection, path`/v1/files/${id}`, signal);
}

export function fetchBlob(
  connection: Connection,
  route: string,
  signal?: AbortSignal,
): Promise<Blob> {
  return withFailover(connection, 'requests', { signal }, (url) =>
    transfer(connection, url, signal, async (init) => {
      const response = await connection.platform.fetch(url + route, init);
      const bytes = await response.blob();
      const refusal = response.ok ? undefined : parseObject(await bytes.text());
      return () => {
        if (!response.ok) throw refusalIn(url, response, refusal);
        return bytes;
      };
    }),
  );
}

interface Init extends RequestInit {
  headers: Record<string, string>;
  signal: AbortSignal;
}

/**
 * A file takes as long as it takes, so it has no deadline and no turn among the other requests.
 * `exchange` fails only if the network does, and gives the way to judge what the replica said.
 */
async function transfer<T>(
  connection: Connection,
  url: string,
  signal: AbortSignal | undefined,
  exchange: (init: Init) => Promise<() => T>,
): Promise<T> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const stopListening = connection.on('interrupted', () => connection.ended && abort());
  signal?.addEventListener('abort', abort);
  const { token } = connection.settings;
  const headers: Init['headers'] = token ? { Authorization: `Bearer ${token}` } : {};
  try {
    const judge = await exchange({ headers, redirect: 'manual', signal: controller.signal }).catch(
      (error: unknown) => {
        signal?.throwIfAborted();
        throw connection.ended ?? unreachableError(url, error);
      },
    );
    return judge();
  } finally {
    stopListening();
    signal?.removeEventListener('abort', abort);
  }
}

/** What is needed of `XMLHttpRequest`, the only way in which every browser tells of progress. */
interface ProgressRequest {
  readonly upload: { onprogress: ((event: { loaded: number; total: number }) => void) | null };
  readonly status: number;
  readonly responseText: string;
  onloadend: (() => void) | null;
  open(method: string, url: string): void;
  setRequestHeader(name: string, value: string): void;
  getResponseHeader(name: string): string | null;
  send(body: Blob): void;
  abort(): void;
}

const { XMLHttpRequest: BrowserRequest } = globalThis as unknown as {
  XMLHttpRequest?: new () => ProgressRequest;
};

function sendWithProgress(
  request: ProgressRequest,
  url: string,
  { headers, body, signal }: Init & { body: Blob },
  onProgress: (sentBytes: number, totalBytes: number) => void,
): Promise<Response> {
  return new Promise((resolve, reject) => {
    const abort = (): void => request.abort();
    let stall = setTimeout(abort, LIMITS.requestTimeoutMs);
    request.upload.onprogress = ({ loaded, total }) => {
      clearTimeout(stall);
      stall = setTimeout(abort, LIMITS.requestTimeoutMs);
      onProgress(loaded, total);
    };
    request.onloadend = () => {
      clearTimeout(stall);
      const { status, responseText } = request;
      if (status === 0) return reject(new Error('the upload broke off'));
      const cursor = request.getResponseHeader(CURSOR_HEADER) ?? '';
      resolve(new Response(responseText || null, { status, headers: { [CURSOR_HEADER]: cursor } }));
    };
    signal.addEventListener('abort', abort);
    request.open('POST', url);
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.send(body);
  });
}
