"""How large an input may be. Each limit lies far above real use."""

from ensemble.errors import InputError

FILE_BYTES = 8_000_000_000
WORKBOOK_BYTES = 1_000_000_000
WORKBOOK_PACKING = 200  # real workbooks unpack to 10 or 20 times their size
ROWS = 100_000_000
SHEET_ROWS = 1_048_576
FILE_CELLS = 1_000_000_000
COLUMNS = 5_000
LINE_CHARACTERS = 1_000_000
TABLE_CELLS = 20_000_000

STUDY_BYTES = 2_000_000
STUDY_ENTRIES = 200_000
DEPTH = 30


def refuse_above(most: int, found: int, what: str, place: str) -> None:
    if found > most:
        problem = f"It has over {most:,} {what}, which is the limit."
        raise InputError(problem, place, "Check that it is the right file, or split it.")
