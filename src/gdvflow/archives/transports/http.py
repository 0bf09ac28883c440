"""HTTP and HTTPS. Redirects are followed here, so that each hop gets only the secret that belongs to it."""

import logging
import re
import ssl
from contextlib import closing, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from http.cookiejar import CookieJar
from urllib.parse import unquote, urlencode, urlsplit
from xml.etree import ElementTree

import httpx

from gdvflow import __version__
from gdvflow.archives.keyring import Keyring
from gdvflow.archives.mirrors import Mirror
from gdvflow.archives.templates import origin
from gdvflow.archives.transports.session import Chunks, NotFound, Outage, Refused
from gdvflow.errors import GdvflowError

INDEX_PAGE = re.compile(rb"(?i)index of|directory listing|parent directory|<ListBucketResult")
_LOGIN_PATH = re.compile(r"(?i)/(log-?[io]n|sign[-_]?in|oauth2?|authorize|sso)\b")
_MAX_REDIRECTS = 10
_MAX_PAGES = 1_000
_MAX_PAGE_BYTES = 10_000_000

# They log signed links, login codes and cookies.
for _library in ("httpx", "httpcore"):
    logging.getLogger(_library).setLevel(logging.WARNING)


@cache
def tls_context() -> ssl.SSLContext:
    """Honours SSL_CERT_FILE. Shared, because loading the certificates takes longer than most requests."""
    try:
        return httpx.create_ssl_context()
    except OSError as error:
        raise GdvflowError(f"the certificates cannot be loaded ({error}); check SSL_CERT_FILE") from error


class HttpSession:
    def __init__(self, mirror: Mirror, keyring: Keyring, timeout_s: float, cookies: CookieJar) -> None:
        self._mirror = mirror
        self._keyring = keyring
        headers = {"User-Agent": f"gdvflow/{__version__}", "Accept-Encoding": "identity"}
        self._client = httpx.Client(verify=tls_context(), timeout=timeout_s, cookies=cookies, headers=headers)

    def read(self, url: str) -> Chunks:
        try:
            with closing(self._final_response(url)) as response:
                _require_success(response)
                # Raw, since some servers declare a .gz file as an encoding of its content.
                yield from response.iter_raw()
        except httpx.TimeoutException:
            raise Outage("timed out") from None
        except httpx.ConnectError as error:
            raise Outage(f"no connection: {error}") from None
        except httpx.NetworkError, httpx.RemoteProtocolError:
            raise Outage("the connection was cut") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise Outage(type(error).__name__) from None

    def list_folder(self, url: str) -> Chunks:
        if self._mirror.listing == "s3":
            with suppress(NotFound):  # a campaign may put a plain web server in a bucket's place
                yield from self._bucket_pages(url)
                return
        yield from self.read(f"{url}?list" if self._mirror.listing == "earthscope" else url)

    def close(self) -> None:
        self._client.close()

    def _final_response(self, url: str) -> httpx.Response:
        request = self._client.build_request("GET", url)
        is_login = False
        for _ in range(_MAX_REDIRECTS):
            request.headers.pop("Authorization", None)
            if authorization := self._keyring.authorization(self._mirror, str(request.url)):
                request.headers["Authorization"] = authorization
            elif is_login:
                raise Refused(f"redirected to the login at {request.url.host}")
            response = self._client.send(request, stream=True)
            if not response.next_request:
                if is_login and response.status_code < 429:
                    response.close()
                    raise Refused(f"the login at {request.url.host} was not accepted")
                return response
            _drain(response)
            request = response.next_request
            is_login = _is_login(request.url.path) and not _is_login(urlsplit(url).path)
        raise Outage("too many redirects")

    def _bucket_pages(self, url: str) -> Chunks:
        query = {"list-type": "2", "prefix": unquote(urlsplit(url).path).lstrip("/")}
        for number in range(_MAX_PAGES):
            try:
                page = self._page(f"{origin(url)}/?{urlencode(query)}")
            except NotFound:
                if number:
                    raise Outage("a page of the listing is missing") from None
                raise
            if not number and b"<ListBucketResult" not in page and INDEX_PAGE.search(page):
                raise NotFound
            token = _continuation_token(page)
            yield page
            if not token:
                return
            query["continuation-token"] = token
        raise Outage("the listing does not end")

    def _page(self, url: str) -> bytes:
        page = bytearray()
        with closing(self.read(url)) as chunks:
            for chunk in chunks:
                page += chunk
                if len(page) > _MAX_PAGE_BYTES:
                    raise Outage("a page of the listing does not end")
        return bytes(page)


def _is_login(path: str) -> bool:
    return bool(_LOGIN_PATH.search(path))


def _require_success(response: httpx.Response) -> None:
    status = response.status_code
    if status == 200:
        return
    _drain(response)
    if status in (404, 410):
        raise NotFound
    if status in (401, 403):
        raise Refused(f"HTTP {status}")
    wait_s = _retry_after_s(response.headers.get("Retry-After", ""))
    raise Outage(f"HTTP {status}" + (f", asking for a pause of {wait_s:.0f} s" if wait_s else ""), wait_s)


def _drain(response: httpx.Response) -> None:
    """Reading a short body to its end keeps the connection open for the next request."""
    with closing(response), suppress(httpx.HTTPError):
        for _ in zip(range(4), response.iter_raw(), strict=False):
            pass


def _retry_after_s(text: str) -> float:
    if re.fullmatch(r"[0-9]{1,9}", text):
        return float(text)
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return 0.0
    return max((moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0.0)


def _continuation_token(page: bytes) -> str:
    """Empty on the last page."""
    with suppress(ElementTree.ParseError):
        root = ElementTree.fromstring(page)
        token = root.findtext("{*}NextContinuationToken", "")
        if root.tag.endswith("ListBucketResult") and (token or root.findtext("{*}IsTruncated") != "true"):
            return token
    raise Outage("the answer is not a whole S3 listing")
