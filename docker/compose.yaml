# A Postgres server for a team, and a container that mounts it on this host. See docs/installing.md.
services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: entityfs
      POSTGRES_PASSWORD: ${ENTITYFS_PASSWORD:?choose a password for the database}
      POSTGRES_INITDB_ARGS: --data-checksums
    ports:
      - ${ENTITYFS_LISTEN:-127.0.0.1:5432}:5432
    volumes:
      - database:/var/lib/postgresql/data
    shm_size: 256mb
    healthcheck:
      # Over TCP, because the server that runs during the first start listens on its socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=entityfs]
      interval: 2s
      retries: 60

  drive:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    restart: unless-stopped
    init: true
    stop_grace_period: 1m
    depends_on:
      database:
        condition: service_healthy
    environment:
      ENTITYFS_DB: postgresql://entityfs@database/entityfs
      PGPASSWORD: ${ENTITYFS_PASSWORD:?choose a password for the database}
      ENTITYFS_OWNER: ${ENTITYFS_OWNER:?give the UID:GID of the user who will work in the drive}
      ENTITYFS_AUTHOR: ${ENTITYFS_AUTHOR:-drive}
      ENTITYFS_TEMPLATE: ${ENTITYFS_TEMPLATE:-project}
    devices:
      - /dev/fuse
    cap_add:
      - SYS_ADMIN
    security_opt:
      # Docker's default profile forbids mount(2), whatever the capabilities.
      - apparmor:unconfined
    volumes:
      - home:/var/lib/entityfs
      # The folder above the mount point: Docker cannot bind one that holds a dead mount, so it could not restart.
      - type: bind
        source: ${ENTITYFS_SHARED:?name a folder of this host, in which drive/ will appear}
        target: /mnt/shared
        bind:
          propagation: rshared

volumes:
  database:
  home:
