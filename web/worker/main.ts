/**
 * The service worker. It keeps the app's own files, and never touches the API. Browsers allow one
 * only over https or on localhost. Without it, an open page still has its offline copy and outbox.
 */

import { answer, dropOldBuilds, keepBuild } from './app-files.ts';
import { BUILD } from './build.ts';
import { openNotification, renewSubscription, showPush } from './push.ts';

declare const self: ServiceWorkerGlobalScope;

self.addEventListener('install', (event) => {
  event.waitUntil(keepBuild().then(() => self.skipWaiting()));
});

self.addEventListener('activate', (event) => {
  event.waitUntil(dropOldBuilds().then(() => self.clients.claim()));
});

self.addEventListener('fetch', (event) => {
  const response = answer(event.request);
  if (response) event.respondWith(response);
});

self.addEventListener('message', ({ data, source }) => {
  if (data === 'build?') source?.postMessage({ build: BUILD.id });
});

self.addEventListener('push', (event) => event.waitUntil(showPush(event)));

self.addEventListener('pushsubscriptionchange', (event) => event.waitUntil(renewSubscription()));

self.addEventListener('notificationclick', (event) => event.waitUntil(openNotification(event)));
