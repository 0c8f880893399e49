FROM python:3.11-slim

# Ray probes cloud metadata addresses and reports usage unless it has these settings, and finds
# ray_bootstrap_config.yaml in its HOME.
ENV HOME=/home/sweep \
    USER=sweep \
    NUMBA_CACHE_DIR=/home/sweep/.numba \
    OMP_NUM_THREADS=1 \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9 \
    RAY_ENABLE_UV_RUN_RUNTIME_ENV=0

COPY pyproject.toml constraints.txt README.md LICENSE /source/
COPY core /source/core
COPY jobs /source/jobs
COPY sweep /source/sweep
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --create-home --uid 1000 sweep

USER sweep
WORKDIR /home/sweep
# Compose may run this as the host's user, so anyone can write to HOME.
RUN echo '{}' > ray_bootstrap_config.yaml \
    && python -m jobs \
    && chmod -R a+rwX /home/sweep

CMD ["sweep", "--help"]
