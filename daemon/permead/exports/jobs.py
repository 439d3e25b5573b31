"""The exports that the daemon runs in the background. Each reads the store for itself."""

from pathlib import Path

from permead.exports.files import prepare_folder, save_new
from permead.exports.formats import export, export_project, writer
from permead.exports.names import file_name
from permead.exports.pending import RunRevision
from permead.exports.record import project_documents, stored_record
from permead.settings.export import ExportSettings, Style


def download_run(
    data_dir: Path, run_id: int, revision: int | None, format_name: str, style: Style, folder: Path
) -> Path:
    return export(stored_record(data_dir, run_id, revision), format_name, folder, style)


def download_project(data_dir: Path, project: str, folder: Path) -> Path:
    return export_project(project_documents(data_dir, project), folder)


def export_to_folder(
    data_dir: Path, result: RunRevision, format_name: str, settings: ExportSettings
) -> Path:
    record = stored_record(data_dir, result.run_id, result.revision)
    wanted = settings.folder / file_name(record.document, format_name)
    prepare_folder(wanted)
    return save_new(writer(record, format_name, settings.style), wanted)
