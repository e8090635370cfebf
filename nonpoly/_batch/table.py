"""A file as entries, and the reader that makes a job of each. Nothing is printed or solved."""

from contextlib import suppress
from dataclasses import replace

from nonpoly._batch.coefficients import has_coefficients
from nonpoly._batch.entries import Entries, read_entries
from nonpoly._batch.roles import read_layout
from nonpoly._batch.rows import RowReader, decimal_marks
from nonpoly._batch.settings import Conventions
from nonpoly._batch.sheet import Sheet, read_sheet
from nonpoly._errors import InputError
from nonpoly._problem.building import check_sturm_options


def read_table(data: bytes, conventions: Conventions) -> tuple[RowReader, Entries]:
    """p, q and w are coefficients only in a table that cannot be read in another way."""
    try:
        return read_rows(read_sheet(data, conventions), conventions)
    except InputError:
        sturm, sheet = replace(conventions, is_sturm=True), None
        if not conventions.is_sturm and not conventions.given.keys() & {"potential", "lam", "g"}:
            with suppress(InputError):
                sheet = read_sheet(data, sturm)
        if sheet is None or not has_coefficients(sheet, sturm):
            raise
    check_sturm_options(sturm.given)
    return read_rows(sheet, sturm)


def read_rows(sheet: Sheet, conventions: Conventions) -> tuple[RowReader, Entries]:
    layout = read_layout(sheet, conventions)
    marks = decimal_marks(sheet, layout, conventions.decimal)
    return RowReader(sheet, layout, conventions, marks), read_entries(sheet, layout, conventions)
