"""A worksheet as a method: finished at once where it is whole, and open where it has blanks."""

from typing import Any

from permead.methods.machine import Finished, Machine, Source
from permead.methods.method import Family, Method
from permead.methods.worksheets.data_sheet import describe
from permead.methods.worksheets.fields import BLANK
from permead.methods.worksheets.form import Form, Sheet
from permead.methods.worksheets.open_sheet import OpenSheet
from permead.results import Result
from permead.settings.test_file import TestFile


def worksheet(form: Form, family: str, ags: Any, always_metric: bool) -> Method[TestFile, Result]:
    def build(file: TestFile, source: Source | None) -> Machine:
        test = file.table
        if source is not None:
            problem = f"a worksheet takes no readings from {source.name}"
            fix = f'type each value, or write "{BLANK}" for one that is to be weighed'
            test.fail("rig" if source.is_rig else "method", f"{problem}; leave it out, and {fix}")
        sheet = Sheet(form, test)
        for _, row in sheet.places():
            row.table.reject_unknown_keys()  # before a misspelt key shows as some other fault
        if test.flag("open", False) or sheet.blanks:
            return OpenSheet(sheet)
        return Finished(sheet.worked_out())

    return Method(
        title=form.title,
        family=Family(family, Result),
        keys=TestFile,
        build=build,
        data_sheet=describe,
        ags=ags,
        always_metric=always_metric,
    )
