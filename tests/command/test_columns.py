"""Tables in a narrow terminal."""

import io

import pytest
from rich.console import Console
from rich.text import Text

from istmo.app.columns import Columns, Hanging

ROWS = [
    ["Output", "", "Figure"],
    ["a_rather_long_name", "A label that takes a good deal of room", "1,234.50 in all"],
    ["b", "", "7"],
]


def drawn(block, width):
    out = Console(file=io.StringIO(), width=width)
    out.print(block)
    return out.file.getvalue().splitlines()


def table(rows, right):
    return Columns([[Text(cell) for cell in row] for row in rows], right)


def test_with_room_nothing_wraps():
    lines = drawn(table(ROWS, [2]), 80)
    assert lines[2] == "a_rather_long_name   A label that takes a good deal of room   1,234.50 in all"
    assert [len(line) for line in lines] == [table(ROWS, [2]).width] * 4


@pytest.mark.parametrize("width", range(36, 80))
def test_no_name_or_figure_is_broken(width):
    lines = drawn(table(ROWS, [2]), width)
    assert lines[2].startswith("a_rather_long_name ") and lines[2].endswith(" 1,234.50 in all")
    assert sorted(" ".join([lines[0], *lines[2:]]).split()) == sorted(" ".join(map(" ".join, ROWS)).split())
    assert all(len(line) <= width and line == line.rstrip() for line in lines)


def test_sentences_go_under_their_row():
    assert drawn(table(ROWS, [2]), 50)[3] == "      A label that takes a good deal of room"


def test_a_heading_wraps_before_a_name():
    lines = drawn(table([["Who", "Pay in all"], ["Ash and Birch", "5"]], [1]), 20)
    assert (lines[-3].split(), lines[-1]) == (["Who", "all"], "Ash and Birch      5")


def test_with_no_room_at_all_nothing_is_lost():
    lines = drawn(table([["k", "v"], ["abcdefghij", "1234567890"]], [1]), 13)
    assert lines[2:] == ["abcde   12345", "fghij   67890"]


def test_an_item_hangs():
    assert drawn(Hanging(Text("one two three")), 12) == ["  one two", "    three"]


def test_the_name_of_a_numbered_row_wraps_in_its_own_column():
    rows = [["", "Name", "N"], ["1.", "a_long_name_of_a_thing and_another_long_one", "5"]]
    assert drawn(table(rows, [0, 2]), 32)[2:] == ["1.   a_long_name_of_a_thing    5", "     and_another_long_one"]


def test_figures_with_no_room_go_on_in_a_further_table():
    rows = [["Who", "A", "B", "C"], ["Ash", "1,000.00", "2,000.00", "3,000.00"]]
    lines = [line.split() for line in drawn(table(rows, [1, 2, 3]), 26) if "─" not in line]
    assert lines == [["Who", "A", "B"], ["Ash", "1,000.00", "2,000.00"], [], ["Who", "C"], ["Ash", "3,000.00"]]
