# Any Debian with Python 3.11 or later and pip will do.
ARG BASE=python:3.11-slim
FROM ${BASE}

# The health check runs wget, and so do KubeRay's probes before its release 1.6.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 sweep

# Ray probes cloud metadata addresses and reports usage unless it has these settings, and finds
# ray_bootstrap_config.yaml in its HOME.
ENV HOME=/home/sweep \
    USER=sweep \
    NUMBA_CACHE_DIR=/home/sweep/.numba \
    OMP_NUM_THREADS=1 \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9 \
    RAY_ENABLE_UV_RUN_RUNTIME_ENV=0
WORKDIR /home/sweep
CMD ["sweep", "--help"]

# The libraries come first, so that a change to our source does not install them again.
# pip would byte-compile their own tests too.
COPY pyproject.toml constraints.txt /source/
RUN cd /source \
    && python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" > libraries.txt \
    && pip install --no-cache-dir --no-compile --constraint constraints.txt --requirement libraries.txt \
    && { python -m compileall -qq -j 0 -x '/(tests|rllib)/' /usr/local/lib/python3*/*-packages || true; }

# Compose may run this as the host's user, so anyone can write to HOME.
COPY . /source
RUN pip install --no-cache-dir --no-deps /source \
    && echo '{}' > ray_bootstrap_config.yaml \
    && python -m jobs \
    && chown -R sweep: . \
    && chmod -R a+rwX .

# By number, or Kubernetes cannot tell that it is not root.
USER 1000:1000
