"""What a sheet of an xlsx file shows besides its values: errors, formulas with no value, merged and hidden cells.

The library that reads the values gives all of these as empty or ordinary cells, so they are read from the sheet's XML.
"""

import io
import re
import zipfile
from xml.etree import ElementTree

import attrs

from fishcomm.io.tables.cells import UnsavedFormula

Position = tuple[int, int]  # row and column, from 0


@attrs.define
class SheetMarkup:
    """`faults` has the text of each error and unsaved formula, and `merged` the corners of each merged range."""

    rows: int = 0
    columns: int = 0
    faults: dict[Position, str] = attrs.field(factory=dict)
    merged: list[tuple[Position, Position]] = attrs.field(factory=list)
    hidden_rows: set[int] = attrs.field(factory=set)  # from 1


def read_markup(data: bytes, title: str) -> SheetMarkup | None:
    """The markup of one sheet, or None if the workbook is not an xlsx file."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {part.lower().replace("\\", "/"): part for part in archive.namelist()}
        if "xl/workbook.xml" not in parts:
            return None
        book, links = (_xml(archive, parts[part]) for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"))
        sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == title)
        link_id = next(value for key, value in sheet.items() if key.endswith("}id"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") == link_id)
        never_calculated = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        part = parts["xl/" + target.lower().lstrip("/").removeprefix("xl/")]
        return _markup_of(_xml(archive, part), never_calculated)


def _xml(archive: zipfile.ZipFile, part: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(part))


def _markup_of(sheet: ElementTree.Element, never_calculated: bool) -> SheetMarkup:
    markup, line = SheetMarkup(), 0
    for row_element in sheet.iterfind("{*}sheetData/{*}row"):
        line = int(row_element.get("r", line + 1))
        row, column = line - 1, -1
        if row_element.get("hidden") in ("1", "true"):
            markup.hidden_rows.add(line)
        for cell in row_element:
            row, column = _position(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
            if len(cell):
                markup.rows, markup.columns = max(markup.rows, row + 1), max(markup.columns, column + 1)
                if fault := _fault_of(cell, never_calculated):
                    markup.faults[row, column] = fault
    for merge in sheet.iterfind("{*}mergeCells/{*}mergeCell"):
        corners = merge.attrib["ref"].split(":")
        markup.merged.append((_position(corners[0]), _position(corners[-1])))
    return markup


def _fault_of(cell: ElementTree.Element, never_calculated: bool) -> str | None:
    """The cell's error or unsaved formula. Some programs that write formulas save 0 in place of every value."""
    formula, value = cell.findtext("{*}f"), cell.findtext("{*}v")
    if cell.get("t") == "e":
        return value or "#VALUE!"
    if formula is None or (value == "" and cell.get("t") == "str") or cell.find("{*}is") is not None:
        return None
    return UnsavedFormula(f"={formula}") if not value or (never_calculated and value == "0") else None


def _position(address: str) -> Position:
    letters, digits = re.findall(r"([A-Z]{1,7})\$?(\d{1,12})", address.upper())[0]
    column = sum((ord(letter) - ord("@")) * 26**power for power, letter in enumerate(reversed(letters)))
    return int(digits) - 1, column - 1
