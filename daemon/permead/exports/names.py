"""The names of formats and of files."""

import re
import unicodedata
from pathlib import Path, PurePath

from permead.errors import InputError
from permead.results import Result
from permead.settings.export import FORMATS
from permead.settings.table import suggest

_LONGEST_PART = 64
"""In bytes. A name of three parts then fits any file system."""


def format_of(named: str | None, path: Path | None = None) -> str:
    """The format that was asked for, or else the one that the file's name ends in."""
    ending = path.suffix.lower().lstrip(".") if path and not path.is_dir() else ""
    name = (named or ending).strip().lower().lstrip(".")
    if not name:
        raise InputError(f"give --format, with one of: {', '.join(FORMATS)}", "format")
    if name not in FORMATS:
        raise InputError(f'"{name}" is not a format; {suggest(name, FORMATS)}', "format")
    return name


def file_name(document: Result, format_name: str) -> str:
    """Such as `run-12_SR1820_2.pdf`: the run or log, its project and its sample."""
    revision = document.get("revision", 1)
    if document["id"] is None:
        source = f"{PurePath(document.get('log') or document['method']).stem}-result"
    else:
        source = f"run-{document['id']}" + (f"-rev{revision}" if revision > 1 else "")
    sample = document["sample"]
    return f"{safe_name(source, sample.get('project'), sample.get('id'))}.{format_name}"


def safe_name(*parts: str | None) -> str:
    """Users' words as one name that means nothing to a shell, a path or Windows."""
    words = (
        re.sub(r"(?:[^\w+=.-]|\.{2,})+", "_", unicodedata.normalize("NFC", part or ""))
        for part in parts
    )
    short = (word.encode()[:_LONGEST_PART].decode(errors="ignore") for word in words)
    return "_".join(filter(None, (word.strip("._") for word in short))).lstrip("-=+.") or "result"
