FROM python:3.13-slim AS build
COPY . /source
RUN python -m venv /opt/remlife && /opt/remlife/bin/pip install --no-cache-dir "/source[postgres,redis]"

FROM python:3.13-slim
COPY --from=build /opt/remlife /opt/remlife
ENV PATH=/opt/remlife/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/remlife \
    REMLIFE_DATA_DIR=/var/lib/remlife
RUN useradd --uid 10001 --create-home remlife && install -d -o remlife /var/cache/remlife /var/lib/remlife
USER 10001
WORKDIR /var/lib/remlife
# The cache stays writable: on another kind of processor, the kernels are compiled again.
RUN ["remlife", "compile"]
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import httpx; httpx.get('http://127.0.0.1:8000/healthz', trust_env=False).raise_for_status()"]
CMD ["remlife", "serve", "--host", "0.0.0.0", "--port", "8000"]
