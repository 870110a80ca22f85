# Untested: this has never been started. See docs/containers.md.
name: cpcp

services:
  portal:
    build: .
    # Any CPCP_* setting can go in this file.
    env_file: .env
    environment:
      CPCP_BASE_URL: ${CPCP_BASE_URL:?Put the public address of the portal in .env}
      CPCP_DATABASE_URL: postgresql://cpcp@database/cpcp
      # Not in the address, where some characters would have to be escaped.
      PGPASSWORD: &password ${POSTGRES_PASSWORD:?Put a long random password in .env}
    ports:
      - 127.0.0.1:8000:8000 # for a proxy on this host, which handles TLS
    volumes:
      - data:/var/lib/cpcp
      - keys:/var/lib/cpcp-keys
      - backups:/var/backups/cpcp
    depends_on:
      database:
        condition: service_healthy
    restart: unless-stopped
    stop_grace_period: 15m # it first answers what has arrived
    init: true
    read_only: true
    tmpfs: /tmp
    cap_drop: [ALL]
    security_opt: [no-new-privileges:true]

  database:
    image: postgres:17
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_PASSWORD: *password
    configs:
      - source: first_start
        target: /docker-entrypoint-initdb.d/cpcp.sql
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens only on a socket.
      test: [CMD, pg_isready, --quiet, --host=127.0.0.1]
      interval: 5s
      retries: 24
    restart: unless-stopped

configs:
  # The portal is no superuser, and the superuser cannot sign in over the network.
  first_start:
    content: |
      \getenv password POSTGRES_PASSWORD
      CREATE ROLE cpcp LOGIN PASSWORD :'password';
      CREATE DATABASE cpcp OWNER cpcp ENCODING 'UTF8' TEMPLATE template0;
      ALTER ROLE postgres PASSWORD NULL;

volumes:
  data:
  keys:
  backups:
  database:
