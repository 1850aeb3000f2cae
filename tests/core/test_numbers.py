import random
import subprocess
import sys

import pytest

from fourtwo_core.cells import number
from fourtwo_core.errors import InputError
from fourtwo_core.market.reading.cells import read_numbers
from fourtwo_core.numbers import number_in_text

# Each value is what the text says. The first group was read by 0.1's arguments, the second by its tables.
SPELLINGS = {
    **{"16.22": 16.22, " 5 % ": 0.05, "0,05": 0.05, "0,125": 0.125, "16,2225": 16.2225, "−0.7": -0.7},
    **{"1.500": 1.5, "+.5": 0.5, "5.": 5.0, "1E-3": 0.001, "1e0002": 100.0, "1e15": 1e15, "2,5%": 0.025},
    **{"$4,100.50": 4100.5, "4.100,50": 4100.5, "4 100,5": 4100.5, "4'100": 4100.0, "(1.25)": -1.25},
    **{'="17"': 17.0, "1,234,567": 1234567.0, "USD 3": 3.0, "１７": 17.0, "\ufeff17": 17.0},
}


@pytest.mark.parametrize(("text", "value"), SPELLINGS.items())
def test_spellings(text, value):
    assert number_in_text(text) == value


@pytest.mark.parametrize("text", ["1,500", "-12,345%", "1，500", "", "nan", "inf", "1e999", "1_0", "1.2.3"])
def test_no_number_or_two(text):
    assert number_in_text(text) is None


@pytest.mark.parametrize("text", ["10²", "1.25¹", "¹17", "17₂", "17①", "1½", "²"])
def test_a_footnote_mark_is_no_digit(text):
    assert number_in_text(text) is None


def test_an_argument_and_a_table_of_one_cell_agree():
    def refused_as_none(read, *arguments):
        try:
            return read(*arguments)
        except InputError:
            return None

    def in_table(text):
        value = read_numbers({0: [text]}, None, [1], "")[0][0][0]
        return value if value == value else None

    pieces = ["1", "25", "500", "0", ",", ".", "-", "%", " ", "$", "(", ")", "e-2", "'"]
    draw = random.Random(0)
    texts = {"".join(draw.choices(pieces, k=draw.randint(1, 4))) for _ in range(4000)}
    as_arguments = {text: refused_as_none(number, text, "x") for text in texts}
    assert as_arguments == {text: refused_as_none(in_table, text) for text in texts}
    assert sum(value is not None for value in as_arguments.values()) > 300


def test_the_parser_does_not_wait_for_pandas():
    code = "import sys, fourtwo_core.numbers; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
