import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import helmet from 'helmet';

const SELF = "'self'";
const NONE = "'none'";

/** Headers under which people's text cannot run, load or frame anything, on http and https alike. */
export function setSecurityHeaders(app: FastifyInstance, { tls }: { tls: boolean }): void {
  const addHeaders = helmet({
    contentSecurityPolicy: {
      // The defaults include upgrade-insecure-requests, which breaks plain http on a LAN.
      useDefaults: false,
      directives: {
        defaultSrc: [NONE],
        scriptSrc: [SELF],
        styleSrc: [SELF],
        fontSrc: [SELF],
        manifestSrc: [SELF],
        imgSrc: [SELF, 'data:', 'blob:'],
        // A player seeks by itself, so unlike a picture it must be given another replica's URL.
        mediaSrc: [SELF, 'https:', ...(tls ? [] : ['http:'])],
        // A page whose replica dies moves to another, which may have joined after the page loaded.
        // A policy is fixed at load, so it cannot list them. Only our own script can connect.
        connectSrc: [SELF, 'https:', 'wss:', ...(tls ? [] : ['http:', 'ws:'])],
        baseUri: [NONE],
        formAction: [SELF],
        frameAncestors: [NONE],
      },
    },
    xFrameOptions: { action: 'deny' },
    // Other hosts under this name are not ours to bind.
    strictTransportSecurity: tls && { includeSubDomains: false },
    // Over plain http, browsers ignore these two and complain in the console.
    crossOriginOpenerPolicy: tls,
    originAgentCluster: tls,
  });
  // They never change, and working them out for each answer would be a tenth of the cost of a post.
  const sample = new ServerResponse(new IncomingMessage(new Socket()));
  addHeaders(sample.req, sample, () => undefined);
  const headers = sample.getHeaders();
  app.addHook('onRequest', (_request, reply, done) => {
    void reply.headers(headers);
    done();
  });
}
