# Untested: this has never been built. See docs/containers.md.
ARG PYTHON_VERSION=3.11

FROM python:${PYTHON_VERSION}-slim AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/cpcp \
    && /opt/cpcp/bin/pip install --no-cache-dir --constraint constraints.txt ".[postgresql]"

FROM python:${PYTHON_VERSION}-slim
# A new volume takes its owner and mode from the folder on which it is mounted.
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/cpcp cpcp \
    && install -d -o cpcp -g cpcp -m 700 /var/lib/cpcp /var/lib/cpcp-keys /var/backups/cpcp
COPY --from=build /opt/cpcp /opt/cpcp
ENV PATH=/opt/cpcp/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    CPCP_DATA_DIR=/var/lib/cpcp \
    CPCP_KEYS_DIR=/var/lib/cpcp-keys \
    CPCP_BACKUP_DIR=/var/backups/cpcp
USER 10001:10001
WORKDIR /var/lib/cpcp
VOLUME ["/var/lib/cpcp", "/var/lib/cpcp-keys", "/var/backups/cpcp"]
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["cpcp"]
CMD ["serve", "--host", "0.0.0.0"]
