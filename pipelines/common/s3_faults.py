"""What S3's errors mean to a user. botocore is optional, so its errors are known by name."""

from typing import Any

from knockon.pipelines.common.errors import KnockonError

_REFUSALS = ("401", "403", "AccessDenied", "InvalidAccessKeyId", "SignatureDoesNotMatch", "ExpiredToken")
_CREDENTIALS = "Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, here and on any Dask workers."


def error_code(error: BaseException) -> str | None:
    """Give S3's own code for an error. s3fs raises an OSError from the error that carries it."""
    for it in (error, error.__cause__):
        if isinstance(response := getattr(it, "response", None), dict):
            return str(response.get("Error", {}).get("Code"))
    return None


def s3_fault(error: BaseException) -> str | None:
    """Give the message for an error that came from S3 or its driver, or None for any other."""
    kinds = {kind.__name__ for kind in type(error).__mro__ if kind.__module__.endswith("botocore.exceptions")}
    code = error_code(error)
    if code == "NoSuchBucket":
        return "The bucket does not exist. Check its name, or create it."
    if code in _REFUSALS:
        return f"The storage refused access ({code}). {_CREDENTIALS}"
    if kinds & {"NoCredentialsError", "PartialCredentialsError"}:
        return f"There are no credentials for S3. {_CREDENTIALS}"
    if kinds & {"ConnectionError", "HTTPClientError"}:
        return f"Cannot reach the storage ({error}). Check the network and AWS_ENDPOINT_URL."
    return f"The storage failed: {error}" if kinds or code else None


def check_bucket(location: str, system: Any, path: str) -> None:
    """Fail with the reason, where `exists` would only say no."""
    if not hasattr(system, "call_s3"):
        return
    bucket, key, _ = system.split_path(path)
    try:
        system.call_s3("list_objects_v2", Bucket=bucket, Prefix=f"{key}/" if key else "", MaxKeys=1)
    except Exception as error:
        # A single source file may be readable by someone who may not list its bucket.
        if error_code(error) != "AccessDenied":
            raise KnockonError(f"{location}: {s3_fault(error) or error}") from None
