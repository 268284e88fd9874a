"""Send requests to one server, parse its replies, follow pages and upload files."""

import io
import shutil
import ssl
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any, BinaryIO, Self, TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel, ValidationError

from fairwheel.errors import InvalidIdError, UnexpectedReplyError
from fairwheel.models import Page
from fairwheel.retries import Retries, may_change_something, send

Model = TypeVar("Model", bound=BaseModel)
AnyPage = TypeVar("AnyPage", bound=Page[Any])

_CHUNK_BYTES = 256 * 1024


class Connection:
    """The HTTP connection behind the client's methods.

    A timeout is the longest silence, in seconds. `slow_timeout` is for requests over many spins.
    """

    def __init__(
        self,
        url: str,
        key: str | None = None,
        *,
        timeout: float = 30,
        slow_timeout: float = 900,
        retries: Retries | None = None,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        key = (key or "").strip()
        if not (key.isascii() and key.isprintable()):
            raise ValueError("key may hold only printable ASCII characters")
        self._retries = retries or Retries()
        self._slow_timeout = httpx.Timeout(timeout, read=slow_timeout)
        root = _api_root(url)
        self._http = httpx.Client(
            base_url=root,
            # Plain HTTP needs no certificate authorities, so an empty context saves loading them.
            verify=True if root.scheme == "https" else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=timeout,
            transport=transport,
        )

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(
        self,
        method: str,
        path: str,
        *,
        repeatable: bool,
        query: Mapping[str, Any] | None = None,
        upload: Callable[[], Iterator[bytes]] | None = None,
        body_file: IO[bytes] | None = None,
        **options: Any,
    ) -> tuple[httpx.Response, int]:
        def build() -> httpx.Request:
            content = upload() if upload else None
            params = given(query or {})
            return self._http.build_request(method, path, params=params, content=content, **options)

        return send(self._http, build, self._retries, repeatable=repeatable, body_file=body_file)

    def _read(self, model: type[Model], path: str, **query: Any) -> Model:
        return parse(model, self._send("GET", path, repeatable=True, query=query)[0])

    def _download(self, path: str, **query: Any) -> bytes:
        return self._send("GET", path, repeatable=True, query=query)[0].content

    def _get_slowly(
        self, path: str, body_file: IO[bytes] | None = None, **query: Any
    ) -> httpx.Response:
        return self._send(
            "GET",
            path,
            repeatable=True,
            query=query,
            body_file=body_file,
            timeout=self._slow_timeout,
        )[0]

    def _save_csv(self, file: BinaryIO | Path, path: str, **query: Any) -> None:
        """Download a CSV to `file`.

        It goes to a temporary file first, since it may be too large for memory, or may break off.
        """
        _require_binary(file, "wb")
        with tempfile.TemporaryFile() as body_file:
            require_type(self._get_slowly(path, body_file, **query), "text/csv")
            body_file.seek(0)
            with file.open("wb") if isinstance(file, Path) else nullcontext(file) as opened:
                shutil.copyfileobj(body_file, opened)

    def _upload(
        self,
        path: str,
        file: BinaryIO | Path,
        query: Mapping[str, Any],
        headers: dict[str, str],
        progress: Callable[[int, int], None] | None = None,
    ) -> tuple[httpx.Response, int]:
        _require_binary(file, "rb")
        with file.open("rb") if isinstance(file, Path) else nullcontext(file) as opened:
            upload = Upload(opened, progress)
            return self._send(
                "POST",
                path,
                repeatable=True,
                query=query,
                upload=upload.chunks,
                headers=headers | {"Content-Length": str(upload.size)},
                timeout=self._slow_timeout,
            )

    def _change(
        self, model: type[Model], method: str, path: str, body: Mapping[str, Any] | None = None
    ) -> Model:
        """Send a change, and never retry one that may have taken effect. None is sent as null."""
        return parse(model, self._send(method, path, repeatable=False, json=body)[0])

    def _post(
        self, model: type[Model], path: str, body: Mapping[str, Any], *, repeatable: bool = False
    ) -> Model:
        return parse(model, self._send("POST", path, repeatable=repeatable, json=given(body))[0])

    def _items(self, page_model: type[Page[Model]], path: str, **query: Any) -> Iterator[Model]:
        for page in self._pages(page_model, path, **query):
            yield from page.items

    def _pages(self, model: type[AnyPage], path: str, **query: Any) -> Iterator[AnyPage]:
        while True:
            yield (page := self._read(model, path, **query))
            if page.next is None:
                return
            # A `cursor_time` belongs to the first cursor only.
            query |= {"cursor": page.next, "cursor_time": None}


def route(template: str, *names: str | int) -> str:
    """Put ids into a path. Refuse an id that could lead to another route."""
    for name in names:
        # The server decodes an escaped slash before it routes, so escaping is not enough.
        if not str(name).strip(".") or "/" in str(name):
            raise InvalidIdError(f"{name!r} is not an id.")
    return template.format(*(quote(str(name), safe="", errors="replace") for name in names))


def _require_binary(file: BinaryIO | Path, mode: str) -> None:
    if isinstance(file, str | io.TextIOBase):
        raise TypeError(f'file must be a pathlib.Path, or a file opened with "{mode}"')


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the values that are None."""
    return {name: value for name, value in values.items() if value is not None}


def parse(model: type[Model], response: httpx.Response) -> Model:
    try:
        return model.model_validate_json(response.content)
    except ValidationError as cause:
        first = cause.errors()[0]
        place = ".".join(map(str, first["loc"])) or "body"
        raise _unexpected(response.request, f"{place}: {first['msg']}") from cause


def require_type(response: httpx.Response, media_type: str) -> httpx.Response:
    """Refuse a reply of another type, so that a proxy's sign-in page is not saved as the file."""
    if not response.headers.get("Content-Type", "").startswith(media_type):
        raise _unexpected(response.request, f"body: not {media_type}")
    return response


def _unexpected(request: httpx.Request, fault: str) -> UnexpectedReplyError:
    host = request.url.netloc.decode()
    error = UnexpectedReplyError(f"The reply from {host} is not Fairwheel's ({fault}).")
    error.outcome_unknown = may_change_something(request)
    error.idempotency_key = request.headers.get("Idempotency-Key")
    return error


class Upload:
    """A seekable file, from its current position to its current end.

    The end is fixed now, so every retry sends the same bytes even if the log grows.
    """

    def __init__(self, file: BinaryIO, progress: Callable[[int, int], None] | None) -> None:
        if not file.seekable():
            raise ValueError("file must be seekable, so that it can be sent again")
        self._file, self._progress, self._start = file, progress, file.tell()
        self.size = file.seek(0, io.SEEK_END) - self._start

    def chunks(self) -> Iterator[bytes]:
        self._file.seek(self._start)
        sent = 0
        while sent < self.size:
            if not (chunk := self._file.read(min(_CHUNK_BYTES, self.size - sent))):
                raise OSError("The file shrank while it was being sent")
            yield chunk
            sent += len(chunk)
            if self._progress:
                self._progress(sent, self.size)


def _api_root(url: str) -> httpx.URL:
    try:
        root = httpx.URL(url.strip().rstrip("/").removesuffix("/v1") + "/v1/")
        has_place = root.scheme in ("http", "https") and root.host and 0 <= (root.port or 0) < 2**16
        if has_place and not (root.query or root.fragment):
            return root
    except httpx.InvalidURL:
        pass
    raise ValueError("url must be an address such as http://127.0.0.1:8000")
