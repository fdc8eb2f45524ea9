import io
import re
import zipfile

import pytest
from xlsxwriter import Workbook

from service.importing.appearance import text_of
from tests.support.importing import read, refusal


def saved(finish, **options):
    """Two tests, the second of which `finish` writes the life of, in B3."""
    with Workbook(file := io.BytesIO(), options) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["Sa (MPa)", "Nf"], [400, 12000], [300]]):
            sheet.write_row(number, 0, row)
        finish(sheet, book.add_format)
    return file.getvalue()


def without_saved_values(content):
    """As a script leaves its formulas."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v>\w*</v>", b"</f><v/>", old.read(name)))
    return file.getvalue()


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (12000, '[>=10000000]">"0;0', "12000"),
        (1e7, '[>=10000000]">"0;0', ">10000000"),
        (1e7, '[Red][<1e7]0;"≥ "0.0E+00', ">10000000"),
        (1e7, '[>=10000000]">10⁷";0', ">10000000"),
        (5, '0"+"', ">5"),
        (5, '#,##0" (run-out)"', ">5"),
        (5, '0\\ "→"', ">5"),
        (5, '"#"0', "#5"),
        (5, '0"*"', "5*"),
        (5, "+0;-0", "5"),
        (5, '0" h"', "5"),
        (5, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"_);_(@_)', "5"),
        (-0.25, "0%;[Red]-0%", "-25%"),
        (-0.25, "0.0%", "-25%"),
        (-0.25, "0.0%;@", "-25%"),
        (3, '0.0"%"', "3%"),
        (3, "0\\%", "3%"),
        (0.25, '[<0.5]"low";0%', "25%"),
    ],
)
def test_a_format_keeps_only_what_changes_the_meaning(value, code, shown):
    assert text_of(value, code) == shown


def test_a_format_marks_only_the_lives_that_show_its_mark():
    def finish(sheet, style):
        sheet.write_column("B2", [12000, 1e7], style({"num_format": '[>=10000000]">"0;0'}))

    assert [row["failed"] for row in read(saved(finish), "stress_life")[0]] == [True, False]


@pytest.mark.parametrize("is_inline", [False, True])
@pytest.mark.parametrize(("base", "life"), [(">10", 1e7), ("2.5×10", 2.5e7), ("15000", None)])
def test_a_raised_digit_is_a_power_or_is_refused(base, life, is_inline):
    def finish(sheet, style):
        sheet.write_rich_string("B3", base, style({"font_script": 1}), "7")

    book = saved(finish, constant_memory=is_inline)
    if life:
        assert read(book, "stress_life")[0][1]["cycles"] == life
    else:
        assert "15000^7" in refusal(book, "stress_life").detail


def test_last_rows_of_unsaved_formulas_are_not_lost():
    def finish(sheet, _):
        sheet.write("B3", 50000)
        sheet.write_row("A4", ["=A3-50", "=B3*4"])

    fault = refusal(without_saved_values(saved(finish)), "stress_life")
    assert (fault.row, "no saved value" in fault.detail) == (4, True)


def test_an_unsaved_formula_beside_the_table_is_passed_over():
    def finish(sheet, _):
        sheet.write("C1", "Log")
        sheet.write("B3", 50000)
        sheet.write_column("C2", ["=LOG(B2)", "=LOG(B3)", "=LOG(B4)"])

    assert len(read(without_saved_values(saved(finish)), "stress_life")[0]) == 2


def test_a_comment_that_marks_a_runout_is_refused():
    def finish(sheet, _):
        sheet.write("B3", 8765432)
        sheet.write_comment("B3", "Run-out")

    assert refusal(saved(finish), "stress_life").row == 3


def test_a_comment_that_may_mean_something_else_gets_a_note():
    def finish(sheet, _):
        sheet.write("B3", 8765432)
        sheet.write_comment("B3", "Extensometer stopped working")

    [note] = read(saved(finish), "stress_life")[1].notes
    assert note.startswith("Row 3 says 'Extensometer")


@pytest.mark.parametrize("is_hidden", [False, True])
def test_a_row_that_is_set_aside_is_read_with_a_note(is_hidden):
    def finish(sheet, style):
        sheet.write("B3", 50000, style({"font_strikeout": not is_hidden}))
        sheet.set_row(2, options={"hidden": is_hidden})

    rows, reading = read(saved(finish), "stress_life")
    assert len(rows) == 2
    assert [re.findall(r"\d+", each) for each in reading.notes] == [["3"]]
