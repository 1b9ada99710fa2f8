"""A file on a server, read by HTTP ranges. GDAL reads it through Python, so that retries and mirrors apply."""

import io
import re
from collections.abc import Iterable
from functools import partial

import requests

from ...schema.errors import InputError
from .transfer import AbsentError, PassingError, ServiceError, first_that_answers, public_address, require_ok

_PAGE = 1 << 14
_LONGEST_GAP, _LONGEST_RUN = 4, 1024  # pages: a request takes longer than 64 kB do, and a broken one loses 16 MB
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class NoRangesError(Exception):
    """The server sends only whole files."""


class RemoteTiff:
    """Making one asks the server once, for the header. Later requests are repeated if their fault may pass."""

    def __init__(self, session: requests.Session, address: str) -> None:
        self._session, self.address = session, address
        self.size, self.version = 0, ""
        self.failure: BaseException | None = None
        """What a read raised. GDAL would swallow it."""
        self._pages: dict[int, bytes] = {}
        self._header_pages = {0}
        self._transfer(range(1))

    def open(self, path: str, mode: str = "rb") -> io.RawIOBase:
        """For rasterio's `opener`. GDAL also asks for sidecar files."""
        if not path.endswith(".tif"):
            raise FileNotFoundError(path)
        return _Reader(self)

    def hold(self, spans: Iterable[tuple[int, int]]) -> None:
        """Transfers these offsets and lengths in few requests, and forgets those of the call before."""
        wanted = {page for start, length in spans for page in self._pages_of(start, length)}
        self._pages = {page: self._pages[page] for page in (wanted | self._header_pages) & self._pages.keys()}
        self._load(wanted)

    def read(self, start: int, length: int) -> bytes:
        pages = self._pages_of(start, length)
        self._header_pages.update(page for page in pages if page not in self._pages)
        self._load(pages)
        return b"".join(self._pages[page] for page in pages)[start % _PAGE :][:length]

    def _pages_of(self, start: int, length: int) -> range:
        return range(start // _PAGE, (min(start + length, self.size) - 1) // _PAGE + 1)

    def _load(self, pages: Iterable[int]) -> None:
        runs: list[range] = []
        for page in sorted(page for page in pages if page not in self._pages):
            if runs and page - runs[-1].stop <= _LONGEST_GAP and len(runs[-1]) < _LONGEST_RUN:
                runs[-1] = range(runs[-1].start, page + 1)
            else:
                runs.append(range(page, page + 1))
        for run in runs:
            first_that_answers([self.address], partial(self._transfer, run))

    def _transfer(self, pages: range, _address: str = "") -> None:
        start, stop, shown = pages.start * _PAGE, pages.stop * _PAGE, public_address(self.address)
        headers = {"Accept-Encoding": "identity", "Range": f"bytes={start}-{stop - 1}"}
        if self.version and not self.version.startswith("W/"):  # a weak tag never matches
            headers["If-Range"] = self.version
        with self._session.get(self.address, headers=headers, stream=True, timeout=(30, 300)) as reply:
            if reply.status_code == 403 and b"<Code>AccessDenied</Code>" in next(reply.iter_content(1000), b""):
                # S3's answer for a missing key in a bucket that may not be listed, and also for a closed bucket.
                raise AbsentError(f"{shown} answers with status 403. Check it.")
            if reply.status_code == 416 and self.size:
                raise ServiceError(f"{shown} changed while it was read.")
            require_ok(reply, self.address)
            version = reply.headers.get("ETag") or reply.headers.get("Last-Modified", "")
            sent = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", reply.headers.get("Content-Range", ""))
            if not sent and next(reply.iter_content(500), b"").lstrip().startswith(b"<"):
                raise PassingError("a web page in place of the file")
            if self.size and (version != self.version or (sent and int(sent[2]) != self.size)):
                raise ServiceError(f"{shown} changed while it was read.")
            if not sent:
                raise NoRangesError
            content, size = reply.content, int(sent[2])
        if int(sent[1]) != start or len(content) != min(stop, size) - start:
            raise PassingError("a range that does not fit")
        if not (start or content.startswith(_TIFF_STARTS)):
            raise InputError(f"{shown} is no GeoTIFF. Check it.")
        self.size, self.version = size, version
        self._pages |= {page: content[index * _PAGE : (index + 1) * _PAGE] for index, page in enumerate(pages)}


class _Reader(io.RawIOBase):
    def __init__(self, file: RemoteTiff) -> None:
        self._file, self._position = file, 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._file.size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, size: int = -1) -> bytes:
        if self._file.failure:
            return b""
        try:
            content = self._file.read(self._position, size if size >= 0 else self._file.size)
        except BaseException as error:  # noqa: BLE001 - it is raised again outside GDAL, also Ctrl-C
            self._file.failure = error
            return b""
        self._position += len(content)
        return content
