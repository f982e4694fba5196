FROM node:22-slim AS build
WORKDIR /source
COPY . .
RUN npm ci --ignore-scripts && npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22-slim
WORKDIR /opt/grantor
COPY --from=build /source/package.json ./
COPY --from=build /source/node_modules node_modules
COPY --from=build /source/dist dist
COPY --from=build /source/prisma/migrations prisma/migrations
RUN ln -s /opt/grantor/dist/cli/main.js /usr/local/bin/grantor && install -d -o node -g node /data

USER node
WORKDIR /data
VOLUME /data
ENV NODE_ENV=production GRANTOR_HOST=0.0.0.0
EXPOSE 4000
HEALTHCHECK CMD ["node", "-e", "fetch('http://127.0.0.1:4000/readyz').then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["grantor"]
CMD ["serve"]
