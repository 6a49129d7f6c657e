/** The WebSocket endpoints on a replica's port. */
export const STREAM_PATH = '/v1/stream';
export const PEER_PATH = '/v1/peer';
