# A Ray cluster for sweeps, on one machine. docs/clusters.md says how to use it.

x-node: &node
  build: .
  user: "${SWEEP_UID:-1000}:${SWEEP_GID:-1000}"
  init: true
  shm_size: 1gb
  environment:
    RAY_AUTH_MODE: token
    RAY_AUTH_TOKEN: "${RAY_AUTH_TOKEN:?set it to a secret, such as the output of openssl rand -hex 32}"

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
    ports:
      - "127.0.0.1:8265:8265"
    volumes:
      # Only the head writes. Docker would make a missing folder as root, so it must exist.
      - type: bind
        source: ./results
        target: /results
        bind:
          create_host_path: false
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - "import urllib.request as r; r.urlopen('http://127.0.0.1:8265/api/gcs_healthz', timeout=4)"
      interval: 5s
      timeout: 5s
      retries: 5
      start_period: 60s

  worker:
    <<: *node
    command:
      - sh
      - -c
      - >-
        exec ray start --block --address=head:6379 --num-cpus=${SWEEP_WORKER_CPUS:-1}
        --node-ip-address="$$(hostname -i | cut -d ' ' -f 1)"
        --object-store-memory=500000000
    restart: unless-stopped
    depends_on:
      head:
        condition: service_healthy
