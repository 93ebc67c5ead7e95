"""An S3 server (moto) on loopback, with keys that are good for nothing else."""

import os
from contextlib import contextmanager

import pytest

BUCKET = "pictures"
REGION = "us-east-1"


class Bucket:
    def __init__(self, url, client):
        self.url = url
        self._client = client
        self.environment = {
            "SPARSESEARCH_S3_BUCKET": BUCKET,
            "SPARSESEARCH_S3_ENDPOINT_URL": url,
            "AWS_ACCESS_KEY_ID": "testing",
            "AWS_SECRET_ACCESS_KEY": "testing",
            "AWS_DEFAULT_REGION": REGION,
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        }

    def names(self, prefix):
        listing = self._client.list_objects_v2(Bucket=BUCKET, Prefix=prefix)
        return [entry["Key"] for entry in listing.get("Contents", [])]


@contextmanager
def bucket():
    pytest.importorskip("storages", reason="needs the s3 extra")
    moto = pytest.importorskip("moto.server", reason="needs moto")
    import boto3
    from moto.backends import get_backend

    server = moto.ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    try:
        url = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
        keys = {"aws_access_key_id": "testing", "aws_secret_access_key": "testing"}
        client = boto3.client("s3", REGION, endpoint_url=url, **keys)
        client.create_bucket(Bucket=BUCKET)
        yield Bucket(url, client)
    finally:
        server.stop()
        # moto keeps its objects for the whole process, where the next server would find them.
        get_backend("s3").reset()
