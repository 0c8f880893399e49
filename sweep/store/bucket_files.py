"""A store's files in S3, or in a service like it. Putting an object there is atomic by itself."""

import functools
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast
from urllib.parse import parse_qsl

import pyarrow.fs

from core.errors import InputError, RunError, shown
from sweep.store.files import Data, Files, Fingerprint
from sweep.store.retries import Unavailable

_URL = re.compile(r"s3://(?P<root>(?P<bucket>[\w.-]+)(?:/[^/?]+)*)/?(?:\?(?P<options>.*))?")
# The options that an address may have, and the variables that they default to.
_OPTIONS = {
    "endpoint_override": ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"),
    "region": ("AWS_REGION", "AWS_DEFAULT_REGION"),
    "scheme": (),
}
# pyarrow raises every error of S3's as an OSError, so only its text tells them apart.
_ANY_ERROR = re.compile(r"AWS Error [A-Z_]+ (\(HTTP status \d+\) )?during \w+ operation.*")
_OVERLOADED = re.compile(
    r"AWS Error (SLOW_DOWN|THROTTLING|SERVICE_UNAVAILABLE|INTERNAL_FAILURE|REQUEST_TIMEOUT)"
    r"|HTTP status (408|429|50[0234])"
)
_UNREACHABLE = "AWS Error NETWORK_CONNECTION"

Method = TypeVar("Method", bound=Callable[..., Any])


def _retried(method: Method) -> Method:
    @functools.wraps(method)
    def with_retries(files: Files, *arguments: Any, **options: Any) -> Any:
        return files.retry(lambda: method(files, *arguments, **options))

    return cast(Method, with_retries)


class BucketFiles(Files):
    """The objects under `s3://bucket/prefix`. Every call waits out a service that is busy."""

    is_local = False

    def __init__(self, url: str) -> None:
        address = _URL.fullmatch(url)
        options = dict(parse_qsl(address["options"] or "")) if address else {}
        if address is None or not set(options) <= set(_OPTIONS):
            hidden = re.sub(r"//.*@", "//...@", url)
            raise InputError(
                f"store = {shown(hidden)} is not allowed: expected a folder or s3://bucket/prefix, "
                "with credentials in the environment."
            )
        for option, variables in _OPTIONS.items():
            for value in filter(None, map(os.environ.get, variables)):
                options.setdefault(option, value)
        super().__init__(address["root"], url)
        self._has_answered = False  # until it has, no connection most likely means a wrong address
        self.system = self._connect(address["bucket"], options)

    @_retried
    def _connect(self, bucket: str, options: dict[str, Any]) -> pyarrow.fs.FileSystem:
        with super().trying("find"):
            if "endpoint_override" in options:
                options.setdefault("region", "us-east-1")
            elif "region" not in options:
                options["region"] = pyarrow.fs.resolve_s3_region(bucket)
            options |= {"connect_timeout": 4, "request_timeout": 20}
            try:  # with this option a small file takes one request, and not three
                return pyarrow.fs.S3FileSystem(allow_delayed_open=True, **options)
            except TypeError:  # an older pyarrow
                return pyarrow.fs.S3FileSystem(**options)

    @_retried
    def list(self, folder: str = "") -> dict[str, int]:
        selector = pyarrow.fs.FileSelector(self.path(folder), allow_not_found=True)
        with self.trying("list"):
            return {info.base_name: info.size or 0 for info in self.system.get_file_info(selector)}

    @_retried
    def read(self, name: str) -> bytes | None:
        with self.trying("read"), suppress(FileNotFoundError):
            for _ in range(10):
                # pyarrow asks for the size first, and the object may be replaced after that.
                with self.system.open_input_file(self.path(name)) as file:
                    data = file.read()
                if len(data) == self.system.get_file_info(self.path(name)).size:
                    break
            return bytes(data)
        return None

    @_retried
    def write(self, name: str, data: Data) -> None:
        with self.trying("write to"), self.system.open_output_stream(self.path(name), None) as file:
            file.write(data)

    @_retried
    def replace(self, name: str, data: Data, previous: Fingerprint | None) -> None:
        self._require_unchanged(name, data, previous)
        self.write(name, data)

    @_retried
    def move(self, name: str, new_name: str) -> None:
        with self.trying("write to"):
            self.system.move(self.path(name), self.path(new_name))

    @contextmanager
    def trying(self, action: str) -> Iterator[None]:
        with super().trying(action):
            yield
        self._has_answered = True

    def raise_if_storage_error(self, error: Exception) -> None:
        if found := _ANY_ERROR.search(str(error)):
            with self.trying("read"):
                raise OSError(found[0])

    def _explain(self, failure: str, error: Exception) -> RunError:
        cause = str(getattr(error, "strerror", None) or error).rstrip(". ")
        if sign := _OVERLOADED.search(cause):
            return Unavailable(f"{failure}: the service is busy or down ({sign[0]}).")
        if self._has_answered and _UNREACHABLE in cause:
            return Unavailable(f"{failure}: the connection to it is lost.")
        return RunError(
            f"{failure}: {cause}. "
            "Check that the bucket exists, and the AWS credentials, region and endpoint."
        )
