"""The data sheet, to print and sign."""

from typing import BinaryIO

from permead.exports.data_sheet import audit_trail, data_sheet, reference
from permead.exports.pdf.pages import write_pdf
from permead.exports.record import Record
from permead.settings.export import Style


def write(record: Record, style: Style, file: BinaryIO) -> None:
    report, document = data_sheet(record, style.units), record.document
    closing = audit_trail(record)
    write_pdf(report, file, style.paper, reference(document), closing, document["sample"])
