# A host on PostgreSQL, with the jobs in ./scripts. docs/containers.md says how to start it.
services:
  cronelda:
    build: .
    command: [serve, --require-sandbox]
    environment:
      CRONELDA_DB: postgres://cronelda@db/cronelda
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD, for example in a file named .env}
      # The ports are published on this machine's loopback alone.
      CRONELDA_ALLOW_PLAINTEXT: "true"
    ports:
      - 127.0.0.1:7420:7420
      - 127.0.0.1:7421:7421
    volumes:
      - ./scripts:/srv/cronelda/scripts:ro
      - data:/var/lib/cronelda
    cap_drop: [ALL]
    # Longer than the setting shutdownTimeout, so that runs can finish.
    stop_grace_period: 40s
    restart: unless-stopped
    depends_on:
      db:
        condition: service_healthy

  db:
    image: postgres:17
    environment:
      POSTGRES_USER: cronelda
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD, for example in a file named .env}
    volumes:
      - db:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, cronelda]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  data:
  db:
