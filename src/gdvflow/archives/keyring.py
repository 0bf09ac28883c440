"""The user's secrets, from the environment and ``.netrc``, and which request may carry which."""

import base64
import netrc
import os
import re
import subprocess
import threading
from functools import cached_property
from pathlib import Path
from urllib.parse import urlsplit

from gdvflow.archives.mirrors import Login, Mirror
from gdvflow.archives.templates import origin
from gdvflow.errors import GdvflowError, InputError

_COMMAND_TIMEOUT_S = 60
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class Keyring:
    def __init__(self) -> None:
        self._tokens: dict[Login, str] = {}
        self._lock = threading.Lock()

    def lacks_login(self, mirror: Mirror) -> bool:
        """Whether the mirror is known to need a login, and the user has given none."""
        if not (login := mirror.login) or self.account(mirror, mirror.template):
            return False
        return not (self._token(login) or self.account(mirror, login.password_origin))

    def authorization(self, mirror: Mirror, url: str) -> str | None:
        """The header for one request to the mirror, or to a place that it redirects to."""
        login = mirror.login
        if login and origin(url) in login.token_origins and (token := self._token(login)):
            return f"Bearer {token}"
        if account := self.account(mirror, url):
            return f"Basic {base64.b64encode(':'.join(account).encode()).decode()}"
        return None

    def account(self, mirror: Mirror, url: str) -> tuple[str, str] | None:
        """The user and password that belong to the URL's host."""
        is_own = origin(url) == origin(mirror.template)
        if is_own and mirror.account:
            return mirror.account
        login = mirror.login
        if login and origin(url) == login.password_origin and os.environ.get(login.password_variable):
            return os.environ.get(login.user_variable, ""), os.environ[login.password_variable]
        parts = urlsplit(url)
        # A redirect must not be able to draw a password onto an unencrypted connection.
        if parts.hostname and (is_own or parts.scheme == "https" or parts.hostname in _LOOPBACK):
            return self._netrc.get(parts.hostname)
        return None

    @cached_property
    def _netrc(self) -> dict[str, tuple[str, str]]:
        """Without the ``default`` entry, which would go to every host."""
        path = Path(os.environ.get("NETRC") or Path.home() / ".netrc")
        try:
            hosts = netrc.netrc(path).hosts
        except FileNotFoundError, NotADirectoryError:
            return {}
        except OSError as error:
            raise InputError(path, f"cannot be read: {error.strerror}") from None
        except netrc.NetrcParseError, UnicodeError:  # their messages quote the file
            raise InputError(path, "each entry must read: machine HOST login USER password SECRET") from None
        return {
            host.lower(): (user, key or "") for host, (user, _, key) in hosts.items() if host != "default"
        }

    def _token(self, login: Login) -> str:
        with self._lock:
            if login not in self._tokens:
                token = os.environ.get(login.token_variable, "").strip() or _printed_by(login.token_command)
                if not re.fullmatch(r"[!-~]*", token):
                    raise GdvflowError(f"the token has blanks or unusual characters. {login.advice}")
                self._tokens[login] = token
            return self._tokens[login]


def _printed_by(command: tuple[str, ...]) -> str:
    """Nothing if the program is not installed, or the user has not logged in with it."""
    if not command:
        return ""
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=_COMMAND_TIMEOUT_S
        )
    except OSError, subprocess.SubprocessError:
        return ""
    return done.stdout.decode("latin-1").strip()
