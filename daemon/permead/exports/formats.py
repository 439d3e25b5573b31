"""The formats, and writing a result in one of them."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from pathlib import Path

from permead.datasheet import Report
from permead.exports.files import Write, save
from permead.exports.names import file_name, format_of, safe_name
from permead.exports.record import Record
from permead.results import Result
from permead.settings.export import DEFAULT_STYLE, Style

MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
    "ags": "text/plain",
}


def writer(record: Record, format_name: str, style: Style) -> Write:
    # Imported here: the libraries of PDFs and workbooks are large.
    module = import_module(f"permead.exports.{format_of(format_name)}_file")
    return partial(module.write, record, style)


def export(record: Record, format_name: str, path: Path, style: Style = DEFAULT_STYLE) -> Path:
    """Returns the file that was written, which is a new one if `path` is a folder."""
    return save(writer(record, format_name, style), path, file_name(record.document, format_name))


def export_project(documents: Sequence[Result], path: Path) -> Path:
    """Many results as one AGS file."""
    from permead.exports.ags_file import write_results

    name = safe_name("project", documents[0]["sample"].get("project"))
    return save(partial(write_results, [Record(each) for each in documents]), path, f"{name}.ags")


def export_report(
    report: Report, path: Path, style: Style = DEFAULT_STYLE, kept: Sequence[str] = ()
) -> Path:
    """Any report as a PDF, with numbered pages and lines to sign. `kept` units stay metric."""
    from permead.exports.pdf.pages import write_pdf
    from permead.exports.us_units import in_units

    write = partial(write_pdf, in_units(report, style.units, kept), paper=style.paper)
    return save(write, path, f"{safe_name(report.title)}.pdf")
