"""Every Prefect server that we start has a password: the user's own, or else one that we make.

Loopback keeps nobody out. The machine's other users reach it, and so does any page in a browser.
"""

import os
import secrets
from pathlib import Path

from lossrun.errors import LossrunError

PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
CLIENT_PASSWORD = "PREFECT_API_AUTH_STRING"


def users_password() -> str | None:
    password = os.environ.get(PASSWORD, "")
    return password if password.strip() and not password.strip().endswith(":") else None


def new_password() -> str:
    return f"lossrun:{secrets.token_urlsafe(24)}"


def kept_password(path: Path) -> str:
    """The same at each start, so that browsers and commands stay logged in."""
    try:
        path.touch(0o600)
        path.chmod(0o600)
        if not (password := path.read_text(encoding="utf-8").strip()):
            path.write_text((password := new_password()) + "\n", encoding="utf-8")
    except OSError as error:
        raise LossrunError(
            f"Cannot keep the server's password in {path}: {error.strerror}. "
            "Choose a folder of your own with `--home`."
        ) from None
    return password
