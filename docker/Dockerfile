# From the top of the repository: docker build -f docker/Dockerfile -t terrella .
FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json tsconfig.base.json ./
COPY scripts/build-kernel.js scripts/
COPY shared shared
COPY client-sdk client-sdk
COPY server server
# The compiler outlasts the prune, as an optional peer of Colyseus's schema package.
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund \
  && rm -rf node_modules/typescript node_modules/@typescript && mkdir data

FROM node:24-slim
WORKDIR /app
ENV NODE_ENV=production TERRELLA_HOST=0.0.0.0 TERRELLA_PORT=2567
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build --chown=node:node /app/data data
# The default store is the volume. TERRELLA_DATA would be a second choice of store beside TERRELLA_REDIS.
RUN ln -s data terrella-data
USER node
VOLUME /app/data
EXPOSE 2567
HEALTHCHECK --interval=10s --timeout=5s --start-period=15s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${Number(process.env.TERRELLA_PORT) || 2567}/healthz`).then((r) => process.exit(r.ok ? 0 : 1))"]
ENTRYPOINT ["node", "dist/server/cli/main.js"]
CMD ["serve"]
