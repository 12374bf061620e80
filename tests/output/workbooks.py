"""Reading and recalculating workbooks in tests."""

import io
import subprocess

import openpyxl

from tests.tools import need


def load(data, values=True):
    return openpyxl.load_workbook(io.BytesIO(data), data_only=values)


def find(sheet, text):
    return next(cell for row in sheet.iter_rows() for cell in row if cell.value == text)


def below(sheet, text, rows=1):
    return find(sheet, text).offset(row=rows)


def records(sheet, first_header):
    """The rows under a header, as dicts, down to the first that is empty."""
    headers, *rows = sheet.iter_rows(min_row=find(sheet, first_header).row, values_only=True)
    end = next((index for index, row in enumerate(rows) if not any(row)), None)
    return [dict(zip(headers, row, strict=True)) for row in rows[:end]]


def text_of(sheet):
    return "\n".join(
        str(value) for row in sheet.iter_rows(values_only=True) for value in row if value is not None
    )


def through_libreoffice(files, folder):
    """Open and save each file, and return the saved ones by stem. openpyxl's files are recalculated."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [
        need("soffice"),
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        folder / "saved",
        *files,
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return {file.stem: folder / "saved" / file.name for file in files}
