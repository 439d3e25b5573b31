"""Passwords and tokens, from the bench file, a file of their own or the environment."""

import os
from pathlib import Path

from permead.settings.keys import Keys, Kind

SECRET_FILE = Kind("text", lambda table, name: table.folder / os.path.expandvars(table.text(name)))


def fetch_secret(keys: Keys, name: str, path: Path | None, variable: str | None) -> str | None:
    """Call it only when the secret is used, so that other commands need no access to it."""
    if variable is not None:
        problem = f"the environment variable {variable} is empty or not set; set it"
        return os.environ.get(variable) or keys.fail(f"{name}_env", problem)
    if path is None:
        return None
    try:
        if secret := path.read_text("utf-8-sig").strip():
            return secret
        problem = f"{path} is empty; write the {name} in it"
    except OSError as error:
        problem = f"cannot read {path}: {error.strerror}; check its name and owner"
    except ValueError:
        problem = f"{path} is not plain text; save it as UTF-8"
    return keys.fail(f"{name}_file", problem)
