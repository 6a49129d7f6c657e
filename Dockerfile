# See docs/deployment.md. Both images must have the same Node, for which SQLite is compiled.
ARG BUILD_IMAGE=docker.io/library/node:24-bookworm
ARG RUN_IMAGE=docker.io/library/node:24-bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
# The project's own install script builds it, which has to wait for the sources.
RUN npm ci --include=dev --ignore-scripts && npm rebuild better-sqlite3 --nodedir=/usr/local
COPY . .
RUN node scripts/build.js server web && npm prune --omit=dev --ignore-scripts

FROM ${RUN_IMAGE}
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/migrations migrations
COPY --from=build /app/dist dist
RUN ln -s /app/dist/server/cli/main.js /usr/local/bin/causeway \
  && install --directory --owner=node --group=node --mode=700 /data

# The image's user "node", by number so that Kubernetes can tell that it is not root.
USER 1000:1000
ENV CAUSEWAY_DATA=/data CAUSEWAY_HOST=0.0.0.0 CAUSEWAY_PORT=7700
VOLUME /data
EXPOSE 7700
# The first start of a new version may have a large file to migrate.
HEALTHCHECK --interval=30s --timeout=10s --start-period=5m CMD ["node", "-e", \
  "const { CAUSEWAY_TLS_CERT: tls, CAUSEWAY_PORT: port } = process.env; require(tls ? 'https' : 'http').get({ host: '127.0.0.1', port, path: '/healthz', rejectUnauthorized: false }, ({ statusCode }) => process.exit(statusCode === 200 ? 0 : 1))"]
ENTRYPOINT ["causeway"]
CMD ["serve"]
