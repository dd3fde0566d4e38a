# Built from the root of the checkout: docker build -f docker/Dockerfile .
FROM node:20-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends libfuse3-dev
WORKDIR /opt/entityfs
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm run build:addon && npm prune --omit=dev --ignore-scripts

FROM node:20-bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends fuse3 && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/entityfs /opt/entityfs
RUN ln -s /opt/entityfs/bin/entityfs.js /usr/local/bin/entityfs
ENV ENTITYFS_HOME=/var/lib/entityfs
ENTRYPOINT ["/opt/entityfs/docker/entry.sh"]
CMD ["/mnt/shared/drive"]
