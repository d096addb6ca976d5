name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    # Later releases have no libaio1, which MySQL 5.7 needs.
    runs-on: ubuntu-22.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: docker compose up --detach --wait
      - run: bash .ci/run
        env:
          TEST_POSTGRES_URL: postgres://postgres:test@127.0.0.1:54320/test
          TEST_MYSQL_URL: mysql://root:test@127.0.0.1:33060/test
