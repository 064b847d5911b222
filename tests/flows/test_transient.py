import errno

import pytest
from botocore.exceptions import ClientError, EndpointConnectionError, NoCredentialsError
from s3fs.errors import translate_boto_error

from knockon.flows.transient import is_transient
from knockon.pipelines.common import KnockonError


def from_s3(code):
    return translate_boto_error(ClientError({"Error": {"Code": code, "Message": code}}, "PutObject"))


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (from_s3("SlowDown"), True),
        (from_s3("InternalError"), True),
        (EndpointConnectionError(endpoint_url="http://127.0.0.1:1"), True),
        (ConnectionResetError(), True),
        (OSError(errno.ESTALE, "Stale file handle"), True),
        (from_s3("AccessDenied"), False),
        (from_s3("NoSuchBucket"), False),
        (NoCredentialsError(), False),
        (OSError(errno.ENOSPC, "No space left on device"), False),
        (FileNotFoundError(), False),
        (ValueError(), False),
    ],
)
def test_a_fault_is_judged_the_same_bare_and_behind_a_message(error, expected):
    assert is_transient(error) is expected
    with pytest.raises(KnockonError) as worded:
        try:
            raise error
        except Exception:
            raise KnockonError("Something failed.") from None
    assert is_transient(worded.value) is expected
