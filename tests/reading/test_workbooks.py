"""Workbooks as other programs write them."""

import io
import re
import zipfile

import openpyxl
import pytest

from stock_thresholds import InputError
from tests.support.layouts import DEMAND, assert_read, long, wide

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def book_of(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def prefixed(name, xml):
    if re.fullmatch(r"xl/(workbook|worksheets/\w+)\.xml", name):
        xml = re.sub(r"<(/?)(\w+[ />])", r"<\1x:\2", xml).replace('xmlns="', 'xmlns:x="')
    return name, xml


def renamed(name, xml):
    return name.replace("workbook.xml", "book.xml"), xml.replace("workbook.xml", "book.xml")


def unnumbered(name, xml):
    return name, re.sub(r'(<(?:row|c)) r="\w+"', r"\1", xml)


def respaced(name, xml):
    return name, xml.replace('"', "'").replace("><f", ">\n <f") if "sheets/" in name else xml


@pytest.fixture(params=[lambda *part: part, prefixed, renamed, unnumbered, respaced])
def read_book(request, read):
    def rewritten(book, **options):
        plain, other = io.BytesIO(), io.BytesIO()
        book.save(plain)
        with zipfile.ZipFile(plain) as source, zipfile.ZipFile(other, "w") as target:
            for name in source.namelist():
                target.writestr(*request.param(name, source.read(name).decode()))
        return read(other.getvalue(), **options)

    return rewritten


def test_a_formula_without_a_result_is_named(read_book):
    book = book_of(wide())
    assert_read(read_book(book))
    book.active["C3"] = "=1+2"
    with pytest.raises(InputError, match="cell C3 was never calculated"):
        read_book(book)


@pytest.mark.parametrize(
    ("kind", "result", "is_stored"),
    [("str", "", False), ("inlineStr", "", False), ("str", "<v></v>", True)],
)
def test_a_formula_of_the_type_text_needs_a_stored_result_too(read, kind, result, is_stored):
    book = book_of(wide())
    book.active["D2"] = "=1-1"
    plain, other = io.BytesIO(), io.BytesIO()
    book.save(plain)
    cell = f'<c r="D2" t="{kind}"><f>B2/3</f>{result}</c>'
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(other, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(r'<c r="D2".*?</c>', cell, source.read(name).decode()))
    if is_stored:
        assert_read(read(other.getvalue()))
        return
    with pytest.raises(InputError, match="cell D2 was never calculated"):
        read(other.getvalue())


def test_merged_demand_is_refused(read_book):
    book = book_of(wide())
    book.active.merge_cells("B2:C2")
    with pytest.raises(InputError, match="merged"):
        read_book(book)


def test_hidden_rows_and_columns_are_noticed(read_book):
    book = book_of(wide())
    book.active.row_dimensions[3].hidden = True
    book.active.column_dimensions["D"].hidden = True
    assert "line 3, column 4" in read_book(book).warnings[0]
    assert read_book(book, hidden="skip").arrivals.sum() == DEMAND[[0, 2, 3], :2].sum()


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_not_read_in_silence(read_book, state):
    book = book_of(long())
    book.active.title = "Old"
    book.create_sheet("New").append(["to do"])
    book.active = 1
    book["Old"].sheet_state = state
    (warning,) = read_book(book).warnings
    assert "'Old' is hidden" in warning and "'New'" in warning
    assert read_book(book, sheet="Old").warnings == []


def formatted(form):
    book = book_of(wide())
    for row in book.active["B2:D5"]:
        for cell in row:
            cell.number_format = form
    return book


@pytest.mark.parametrize("form", ["0%", "0.0%_)", "0.0%;[Red]\\(0.0%\\)", '0.0" %"', "0 % "])
def test_percentages_are_no_demand(read_book, form):
    with pytest.raises(InputError, match="%"):
        read_book(formatted(form))


def test_padding_as_wide_as_a_percent_sign_is_none(read_book):
    assert_read(read_book(formatted("0.0_%")))
