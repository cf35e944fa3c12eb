"""The file system behind an `s3://` address."""

import configparser
import os
from contextlib import suppress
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
    if "//" in parts.path.rstrip("/"):
        raise StoreError(f"{address} has two slashes in a row. Write s3://bucket/folder.")
    options = dict(parse_qsl(parts.query, keep_blank_values=True))
    for name in options:
        if name not in _OPTIONS:
            raise StoreError(
                f"{address}: there is no option '{name}'. {suggestion(name, _OPTIONS)}"
            )
    endpoint = options.get("endpoint_override") or _set("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL")
    region = options.get("region") or _set("AWS_REGION", "AWS_DEFAULT_REGION")
    profile = _profile()
    usual_region = profile.get("region", "us-east-1")
    if endpoint:  # other services than Amazon's reject the checksums that trail an upload
        os.environ.setdefault("AWS_REQUEST_CHECKSUM_CALCULATION", "when_required")
    try:
        filesystem = fs.S3FileSystem(
            region=region or (usual_region if endpoint else fs.resolve_s3_region(parts.netloc)),
            endpoint_override=endpoint,
            scheme=options.get("scheme", "https"),
            connect_timeout=5,
            request_timeout=30,
            retry_strategy=fs.AwsStandardS3RetryStrategy(max_attempts=3),
            allow_delayed_open=True,
            tls_ca_file_path=_set("AWS_CA_BUNDLE") or profile.get("ca_bundle"),
        )
    except (OSError, ValueError) as error:
        raise StoreError(f"Cannot reach the store {address}: {error}") from error
    return filesystem, f"{parts.netloc}{parts.path}".rstrip("/"), endpoint


def _profile() -> dict[str, str]:
    """The settings in the AWS tools' file. Arrow reads only its keys."""
    name, settings = _set("AWS_PROFILE") or "default", configparser.RawConfigParser(strict=False)
    with suppress(configparser.Error, UnicodeError):
        settings.read(os.path.expanduser(_set("AWS_CONFIG_FILE") or "~/.aws/config"))
    sections = filter(settings.has_section, (f"profile {name}", name))
    return next((dict(settings[section]) for section in sections), {})


def _set(*variables: str) -> str | None:
    return next(filter(None, map(os.environ.get, variables)), None)
