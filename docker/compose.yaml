# From the repository's root, with pippin.yaml and a .env there:
#   docker compose --env-file .env -f docker/compose.yaml up --build
# .env holds MYSQL_PASSWORD (letters and digits), ADMIN_API_KEY, and any variable that pippin.yaml names.
name: pippin

services:
  pippin:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    env_file: ../.env
    environment:
      DATABASE_URL: mysql://pippin:${MYSQL_PASSWORD:?set it in .env}@mysql:3306/pippin
      ADMIN_API_KEY: ${ADMIN_API_KEY:?set it in .env}
    volumes:
      - ../pippin.yaml:/etc/pippin/pippin.yaml:ro
    ports:
      # Loopback only: put a proxy with TLS in front.
      - 127.0.0.1:3000:3000
    depends_on:
      mysql:
        condition: service_healthy
    restart: unless-stopped
    stop_grace_period: 30s

  mysql:
    image: mysql:8.4
    environment:
      MYSQL_DATABASE: pippin
      MYSQL_USER: pippin
      MYSQL_PASSWORD: ${MYSQL_PASSWORD:?set it in .env}
      MYSQL_RANDOM_ROOT_PASSWORD: 'yes'
    volumes:
      - mysql:/var/lib/mysql
    healthcheck:
      # Over TCP, because the server that the image runs while it initialises listens only on a socket.
      test: [CMD, mysqladmin, ping, --host=127.0.0.1, --silent]
      interval: 5s
      retries: 30
    restart: unless-stopped

volumes:
  mysql:
