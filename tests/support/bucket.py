"""An S3-compatible server on loopback."""

import os
from contextlib import contextmanager

import boto3
from moto.server import ThreadedMotoServer

KEYS = {"AWS_ACCESS_KEY_ID": "invented", "AWS_SECRET_ACCESS_KEY": "invented", "AWS_DEFAULT_REGION": "us-east-1"}


@contextmanager
def serving_bucket(name):
    """The variables that point Kenshin at an empty bucket, and at no key or endpoint of whoever runs the tests."""
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    try:
        client = boto3.client(
            "s3", "us-east-1", endpoint_url=endpoint, aws_access_key_id="invented", aws_secret_access_key="invented"
        )
        client.create_bucket(Bucket=name)
        yield {
            **KEYS,
            **dict.fromkeys(["AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"], endpoint),
            **dict.fromkeys(["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"], os.devnull),
            "AWS_EC2_METADATA_DISABLED": "true",
            "KENSHIN_FILES_URL": f"s3://{name}/kenshin",
        }
    finally:
        server.stop()
