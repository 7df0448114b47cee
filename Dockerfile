# Any Debian-like image with Python 3.11 or later and its venv module will do.
ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PATH=/opt/tools/bin:$PATH
WORKDIR /source

# The lock gives the versions and hashes, and pip fetches them, so that a private index can stand in for PyPI.
COPY pyproject.toml uv.lock ./
RUN --mount=type=secret,id=index_url --mount=type=secret,id=index_ca \
    set -eu; \
    if [ -s /run/secrets/index_url ]; then export PIP_INDEX_URL="$(cat /run/secrets/index_url)"; fi; \
    if [ -s /run/secrets/index_ca ]; then export PIP_CERT=/run/secrets/index_ca; fi; \
    python3 -m venv --without-pip /opt/newsvendor; \
    python3 -m venv /opt/tools; \
    pip install --quiet uv==0.13.15 hatchling; \
    uv export --quiet --frozen --no-cache --no-default-groups --no-emit-project --output-file requirements.txt; \
    pip --python /opt/newsvendor/bin/python install --quiet --require-hashes --no-deps -r requirements.txt

COPY . .
RUN hatchling build --target wheel \
    && pip --python /opt/newsvendor/bin/python install --quiet --no-index --no-deps dist/*.whl

FROM ${BASE_IMAGE}
COPY --from=build /opt/newsvendor /opt/newsvendor
ENV PATH=/opt/newsvendor/bin:$PATH PYTHONUNBUFFERED=1 NEWSVENDOR_HOST=0.0.0.0 NEWSVENDOR_PORT=8000

# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
EXPOSE 8000

# http.client, unlike urllib, ignores proxy variables.
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["python3", "-c", "import http.client, os, sys; \
    server = http.client.HTTPConnection('127.0.0.1', int(os.environ['NEWSVENDOR_PORT']), timeout=4); \
    server.request('GET', '/health'); \
    sys.exit(server.getresponse().status != 200)"]

# No shell stands in between, so SIGTERM reaches the server, which finishes the requests in flight.
ENTRYPOINT ["newsvendor"]
CMD ["serve"]
