# Servers for the test suite:
#   docker compose up --detach --wait
#   export TEST_POSTGRES_URL=postgres://postgres:test@127.0.0.1:54320/test
#   export TEST_MYSQL_URL=mysql://root:test@127.0.0.1:33060/test
services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_PASSWORD: test
      POSTGRES_DB: test
    ports:
      - 127.0.0.1:54320:5432
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1]
      interval: 2s
      retries: 30

  mariadb:
    image: mariadb:10.11
    environment:
      MARIADB_ROOT_PASSWORD: test
      MARIADB_DATABASE: test
    ports:
      - 127.0.0.1:33060:3306
    healthcheck:
      test: [CMD, healthcheck.sh, --connect, --innodb_initialized]
      interval: 2s
      retries: 30
