import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.importing.cells import CellError, read_numbers
from service.importing.reader import BATCH_ROWS
from tests.support.importing import read, refusal


def test_a_blank_outcome_means_the_same_in_every_batch():
    failures, blanks = "100,x\n" * 5, "900,\n" * (BATCH_ROWS + 5)
    rows, _ = read(f"Life,Failed\n{failures}{blanks}", "life_data")
    assert sum(row["failed"] for row in rows) == 5
    assert "in every row" in refusal(f"Life,Failed\n{blanks}{failures}", "life_data").detail
    assert "in every row" in refusal(f"Life,Status\n{blanks}100,failed", "life_data").detail
    assert refusal(f"Life,Failed\n{blanks}100,perhaps", "life_data").row == BATCH_ROWS + 7


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5), st.data())
def test_numbers_are_read_as_python_reads_them(values, data):
    form = data.draw(st.sampled_from(["{!r}", "{:.17e}", "{:+.5f}", "{:.0f}", "{:.3E}"]))
    texts = [form.format(each / 2) for each in values]
    assert read_numbers(texts, ".").values.tolist() == list(map(float, texts))


@given(st.lists(st.floats(-1e150, 1e150), min_size=1, max_size=5), st.sampled_from(".,"), st.data())
def test_numbers_beside_blanks_and_marks_are_read_alike(values, mark, data):
    texts = list(map(data.draw(st.sampled_from(["{!r}", "{:.17e}", "{:.0f}", "{:.3E}"])).format, values))
    found = read_numbers(["", ">7", *(each.replace(".", mark) for each in texts)], mark)
    assert (found.values[1:].tolist(), found.runouts) == ([7, *map(float, texts)], [1])


def test_one_telling_name_is_found_among_many():
    names = [f"A{number}" for number in range(BATCH_ROWS + 3_000)]
    names[-2] += " run-out"
    fault = refusal("Specimen,Life\n" + "".join(f"{name},100\n" for name in names), "life_data")
    assert (fault.row, fault.column) == (len(names), "Specimen")


@pytest.mark.parametrize("cell", ["true", '"5"', "[5]", "5\n6", "5,6", "Infinity", "1e999"])
def test_what_only_json_would_read_is_no_number(cell):
    with pytest.raises(CellError):
        read_numbers(["1.5", cell], ".")


@pytest.mark.parametrize(
    ("flags", "row", "column"),
    [
        ("Failed", ">900,yes", "Failed"),
        ("Runout", ">900,no", "Runout"),
        ("Status", "#900,failed", "Status"),
        ("Failed,Runout", "900,yes,yes", "Failed"),
    ],
)
def test_a_test_that_both_broke_and_ran_out_is_refused(flags, row, column):
    fault = refusal(f"Life,{flags}\n{row}", "life_data")
    assert (fault.row, fault.column) == (2, column)
    assert read(f"Life,{flags}\n{row}", "life_data", columns={column: "ignore"})[0][0]["failed"] is False


def test_a_blank_flag_does_not_gainsay_a_marked_life():
    rows, _ = read("Life,Runout\n100,\n>900,\n900,x", "life_data")
    assert [row["failed"] for row in rows] == [True, False, False]


def test_a_name_that_is_refused_is_placed_by_its_header():
    assert refusal(f"Specimen,Life\n{'A' * 201},5", "life_data").column == "Specimen"


def test_a_round_thousand_beside_whole_numbers_does_not_follow_another_columns_mark():
    table = "Time (h);strain (%)\n{};0,5\n1,000;0,7"
    assert refusal(table.format("300"), "creep_curve").pointer == "/decimal"
    assert read(table.format("300"), "creep_curve", decimal="comma")[0][1]["time_h"] == 1
    assert read(table.format("1,500"), "creep_curve")[0][1]["time_h"] == 1
