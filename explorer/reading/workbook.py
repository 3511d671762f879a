"""Open a workbook with calamine, in a process of its own. Run as a script, this file is that process.

calamine makes room for every cell between a sheet's corners, and aborts if it cannot. One stray cell far
from the table would otherwise end a server for all of its visitors.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from itertools import islice
from typing import Any

MOST_MEMORY = 4 * 2**30


class WorkbookError(Exception):
    """What calamine said, or nothing if it ran out of memory."""


class Workbook:
    """The worksheets of an .xlsx, .xlsb, .xls or .ods file."""

    def __init__(self, process: Any, data: bytes) -> None:
        self._process = process
        self._ask(b"%d\n" % len(data), data)
        self.visible: dict[str, bool] = self._answer()  # By title, in the workbook's order.

    def rows(self, title: str, most: int | None = None) -> Iterator[list[float | str]]:
        """A sheet from its first row, as numbers and texts. Take all rows before asking for others."""
        self._ask(json.dumps([title, most]).encode(), b"\n")
        return iter(self._answer, None)

    def _ask(self, *parts: bytes) -> None:
        with suppress(BrokenPipeError):  # The missing answer says so.
            self._process.stdin.writelines(parts)
            self._process.stdin.flush()

    def _answer(self) -> Any:
        line = self._process.stdout.readline()
        answer = json.loads(line) if line.endswith(b"\n") else ""
        if isinstance(answer, str):
            raise WorkbookError(answer)
        return answer


@contextmanager
def opened_workbook(data: bytes) -> Iterator[Workbook]:
    """The workbook in these bytes, for the length of a `with`."""
    pipe = subprocess.PIPE
    process = subprocess.Popen([sys.executable, "-P", __file__], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    with suppress(BrokenPipeError), process:
        try:
            yield Workbook(process, data)
        finally:
            process.kill()


def _cell(value: object) -> float | str:
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def _serve() -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError):  # Not every system has such a limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    asked = sys.stdin.buffer
    book = CalamineWorkbook.from_filelike(BytesIO(asked.read(int(asked.readline()))))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    print(json.dumps({sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}), flush=True)
    for title, most in map(json.loads, asked):
        sheet = book.get_sheet_by_name(title)
        for row in islice(sheet.iter_rows() if sheet.start else (), most):
            print(json.dumps([_cell(value) for value in row]))
        print("null", flush=True)


if __name__ == "__main__":
    try:
        _serve()
    except BaseException as error:  # A panic in Rust is no Exception.
        print(json.dumps(str(error)))
