# docker compose -f docker/compose.yaml up, and open http://localhost:2567.
# For other machines, set PUBLIC_HOST to the name and port that players type.
name: terrella

x-server: &server
  build: { context: .., dockerfile: docker/Dockerfile }
  restart: unless-stopped
  stop_grace_period: 25s
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-settings: &settings
  TERRELLA_DATABASE: postgres://terrella:${POSTGRES_PASSWORD:-terrella}@postgres/terrella
  TERRELLA_REDIS: redis://redis:6379
  TERRELLA_REGION_DEPTH: "6"
  # Only the proxy can reach the servers, over the private network.
  TERRELLA_TRUST_PROXY: uniquelocal
  TERRELLA_ADMIN_TOKEN:

services:
  server-a:
    <<: *server
    environment:
      <<: *settings
      TERRELLA_PUBLIC_ADDRESS: ${PUBLIC_HOST:-localhost:2567}/a

  server-b:
    <<: *server
    environment:
      <<: *settings
      TERRELLA_PUBLIC_ADDRESS: ${PUBLIC_HOST:-localhost:2567}/b

  # Only the servers can reach it. It takes its password when it first starts.
  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: terrella
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-terrella}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # While it makes its first database, it listens on a Unix socket alone.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "terrella"]
      interval: 2s
      retries: 60

  # It only carries messages between the servers, so it keeps nothing.
  redis:
    image: redis:7-alpine
    command: ["redis-server", "--save", ""]
    restart: unless-stopped
    tmpfs: [/data]
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 2s
      retries: 60

  proxy:
    image: nginx:stable-alpine
    restart: unless-stopped
    ports: ["2567:2567"]
    volumes: ["./nginx.conf:/etc/nginx/nginx.conf:ro"]
    ulimits: { nofile: 65536 }
    depends_on:
      server-a: { condition: service_healthy }
      server-b: { condition: service_healthy }

  # docker compose -f docker/compose.yaml --profile bots run --rm bots
  bots:
    profiles: [bots]
    build: { context: .., dockerfile: docker/Dockerfile }
    network_mode: service:proxy
    healthcheck: { disable: true }
    command: bots --url ws://localhost:2567 --count 50 --spread planet

volumes:
  postgres:
