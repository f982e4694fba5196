# POSTGRES_PASSWORD=… GRANTOR_ADMIN_PASSWORD=… docker compose up
services:
  grantor:
    build: .
    ports: ["127.0.0.1:4000:4000"]
    environment:
      DATABASE_URL: postgres://grantor:${POSTGRES_PASSWORD:?Choose one, of letters and digits}@postgres/grantor
      # A request from the host is not local to the container, so the first administrator is made here.
      GRANTOR_ADMIN_USERNAME: ${GRANTOR_ADMIN_USERNAME:-admin}
      GRANTOR_ADMIN_PASSWORD: ${GRANTOR_ADMIN_PASSWORD:?Choose the first administrator's password}
    depends_on:
      postgres: { condition: service_healthy }
    stop_grace_period: 20s
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: grantor
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "grantor"]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  postgres:
