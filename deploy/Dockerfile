# No test builds this image. See docs/deployment.md.
# From the repository's root: docker build -f deploy/Dockerfile -t sparsesearch .

FROM python:3.11 AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/sparsesearch \
    && /opt/sparsesearch/bin/pip install --no-cache-dir -c constraints.txt ".[descriptions,opensearch,postgres,s3,subjects]"

FROM python:3.11-slim
COPY --from=build /opt/sparsesearch /opt/sparsesearch
RUN useradd --create-home --uid 10001 sparsesearch && install -d -o sparsesearch -m 700 /data
ENV PATH=/opt/sparsesearch/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    SPARSESEARCH_DATA_DIR=/data
USER sparsesearch
VOLUME /data
EXPOSE 8000
CMD ["sparsesearch", "serve", "--host", "0.0.0.0"]
