"""Workbooks as other programs write them."""

import io
import re
import zipfile

import openpyxl
import pytest

from stock_thresholds import InputError
from tests.support.layouts import DEMAND, assert_read, long, wide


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
    with pytest.raises(InputError, match="cell C3 seems never to have been calculated"):
        read_book(book)


@pytest.mark.parametrize(
    ("results", "is_read"), [((7, 0), True), ((7, ""), True), ((0, 0), False), ((7, None), False)]
)
def test_formulas_need_stored_results_that_are_not_all_0(read, results, is_read):
    book = book_of(wide())
    book.active["B2"] = book.active["D2"] = "=1"
    plain, other = io.BytesIO(), io.BytesIO()
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(other, "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            for cell, result in zip(("B2", "D2"), results, strict=True):
                kind = "str" if result == "" else "n"
                stored = "" if result is None else f"<v>{result}</v>"
                new = f'<c r="{cell}" t="{kind}"><f>1</f>{stored}</c>'
                xml = re.sub(rf'<c r="{cell}".*?</c>', new, xml)
            target.writestr(name, xml)
    if is_read:
        assert_read(read(other.getvalue()))
        return
    with pytest.raises(InputError, match="seems never to have been calculated"):
        read(other.getvalue())


def test_a_merged_label_holds_for_its_rows(read):
    book = book_of([["Plan"], *long()])
    for span in ("A1:C1", "A3:A5", "A9:A11"):
        book.active.merge_cells(span)
    book.save(saved := io.BytesIO())
    assert_read(read(saved.getvalue()))


def test_merged_demand_is_refused(read_book):
    book = book_of(wide())
    book.active.merge_cells("B2:C2")
    with pytest.raises(InputError, match="merged"):
        read_book(book)


def test_hidden_rows_and_columns_are_noticed(read_book):
    book = book_of(wide())
    book.active.row_dimensions[3].hidden = True
    book.active.column_dimensions["D"].hidden = True
    with pytest.raises(InputError, match="hides line 3, column 4"):
        read_book(book)
    assert_read(read_book(book, hidden="read"))
    assert read_book(book, hidden="skip").arrivals.sum() == DEMAND[[0, 2, 3], :2].sum()


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_not_read_in_silence(read_book, state):
    book = book_of(long())
    book.active.title = "Old"
    book.create_sheet("New").append(["to do"])
    book.active = 1
    book["Old"].sheet_state = state
    with pytest.raises(InputError, match="hidden sheet 'Old'"):
        read_book(book)
    assert_read(read_book(book, sheet="Old"))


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
