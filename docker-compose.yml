# A Ray cluster for sweeps, on one machine. `make cluster` starts it; docs/how-to/clusters.md says more.

x-environment: &environment
  RAY_AUTH_MODE: token
  RAY_AUTH_TOKEN: "${RAY_AUTH_TOKEN:?run make cluster, which makes one}"
  # Compose passes a proxy from Docker's config into every container. It cannot reach these.
  no_proxy: &own-addresses "127.0.0.1,localhost,head,${no_proxy:-}"
  NO_PROXY: *own-addresses

x-node: &node
  build:
    context: .
    args:
      BASE: "${SWEEP_BASE:-python:3.11-slim}"
  user: "${SWEEP_UID:-1000}:${SWEEP_GID:-1000}"
  init: true
  shm_size: 1gb
  restart: unless-stopped

services:
  head:
    <<: *node
    command:
      - sh
      - -c
      - >-
        exec ray start --block --head --port=6379 --num-cpus=0
        --node-ip-address="$$(hostname -i | cut -d ' ' -f 1)" --dashboard-host=0.0.0.0
        --object-store-memory=500000000
    environment:
      <<: *environment
      # For an s3:// store. Each is passed on if it is set.
      AWS_ACCESS_KEY_ID:
      AWS_SECRET_ACCESS_KEY:
      AWS_SESSION_TOKEN:
      AWS_REGION:
      AWS_DEFAULT_REGION:
      AWS_ENDPOINT_URL:
      AWS_ENDPOINT_URL_S3:
    ports:
      - "127.0.0.1:${SWEEP_PORT:-8265}:8265"
    volumes:
      # Only the head writes. In the short form, Docker would make a missing folder as root.
      - type: bind
        source: ./results
        target: /results
    healthcheck:
      test: >-
        wget -q -O /dev/null http://127.0.0.1:8265/api/gcs_healthz &&
        wget -q -O /dev/null http://127.0.0.1:52365/api/local_raylet_healthz
      interval: 2s
      timeout: 5s
      retries: 10
      start_period: 180s

  worker:
    <<: *node
    command:
      - sh
      - -c
      - >-
        exec ray start --block --address=head:6379 --num-cpus=${SWEEP_WORKER_CPUS:-1}
        --node-ip-address="$$(hostname -i | cut -d ' ' -f 1)"
        --object-store-memory=500000000
    environment: *environment
    depends_on:
      head:
        condition: service_healthy
