"""The file system behind an `s3://` address."""

import os
from urllib.parse import parse_qsl, urlsplit

from pyarrow import fs

from flowfront.store.errors import StoreError
from flowfront_solvers.errors import suggestion

_OPTIONS = ("region", "endpoint_override", "scheme")


def open_s3(address: str) -> tuple[fs.FileSystem, str, str | None]:
    """The file system, the path in it, and its endpoint. Keys come from the AWS tools' places."""
    if not address.isprintable():
        raise StoreError(f"The address {address!r} holds a control character.")
    parts = urlsplit(address, allow_fragments=False)  # on S3, # is a letter like any other
    if "@" in parts.netloc:
        raise StoreError(
            "An s3:// address must not hold keys, because studies are stored and shared. "
            "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY instead."
        )
    if not parts.netloc:
        raise StoreError(f"{address} names no bucket. Write s3://bucket/folder.")
    options = dict(parse_qsl(parts.query, keep_blank_values=True))
    for name in options:
        if name not in _OPTIONS:
            raise StoreError(
                f"{address}: there is no option '{name}'. {suggestion(name, _OPTIONS)}"
            )
    endpoint = options.get("endpoint_override") or _set("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL")
    region = options.get("region") or _set("AWS_REGION", "AWS_DEFAULT_REGION")
    try:
        filesystem = fs.S3FileSystem(
            region=region or ("us-east-1" if endpoint else fs.resolve_s3_region(parts.netloc)),
            endpoint_override=endpoint,
            scheme=options.get("scheme", "https"),
            connect_timeout=5,
            request_timeout=30,
            retry_strategy=fs.AwsStandardS3RetryStrategy(max_attempts=3),
            allow_delayed_open=True,
        )
    except (OSError, ValueError) as error:
        raise StoreError(f"Cannot reach the store {address}: {error}") from error
    return filesystem, f"{parts.netloc}{parts.path}".rstrip("/"), endpoint


def _set(*variables: str) -> str | None:
    return next(filter(None, map(os.environ.get, variables)), None)
