"""Applying a sheet's edits to its Excel workbook.

The worksheet's XML is edited in place. A library that loads and saves the whole workbook would lose the stored result
of every formula, which is what a scheduling system reads, and much else that it does not model.
"""

import io
import posixpath
import re
import zipfile
from datetime import datetime, timedelta
from typing import Any
from xml.dom import minidom

from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from knockon.pipelines.schedules.sheet_writing import Edit, SheetEdits

# The DOM's elements, whose types are too loose to check.
Element = Any
_WORKBOOK, _RELATIONS, _CALCULATION_CHAIN = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/calcChain.xml"
_RANGE = r"(?<![\w.])(\$?[A-Z]{1,3}\$?)(\d+)(?::(\$?[A-Z]{1,3}\$?)(\d+))?(?![\w(!])"
_SHEET_PREFIX = r"(?:'((?:[^']|'')+)'|([\w.]+))!"
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?: [^<>]*)?>[^<]")
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?")


def edit_workbook(content: bytes, title: str | None, edits: SheetEdits) -> tuple[bytes, list[str]]:
    """Edit the worksheet of this title, or the only one with values. New rows go under its last flight."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        entries = archive.infolist()
        parts = {entry.filename: archive.read(entry) for entry in entries}
    sheets = _worksheets(parts)
    title = title or max(sheets, key=lambda name: len(_VALUE.findall(parts[sheets[name]])))
    document = minidom.parseString(parts[sheets[title]])
    rows = _numbered_rows(document)
    # The reader starts at the first column that holds anything.
    first_column = min(column for cells in map(_cells, rows.values()) for column in cells if _has_value(cells[column]))
    frozen = _freeze_formulas(rows, edits, first_column)
    last, count = max(edits.lines), sum(len(new) - 1 for new in edits.rows.values())
    if count:
        _make_room(document, rows, parts, sheets, title, last, count)
    following, number = rows[last].nextSibling, last
    for line, (own, *others) in sorted(edits.rows.items()):
        for other in others:
            number += 1
            copy = rows[line].cloneNode(True)
            for formula in _all(copy, "f"):
                formula.parentNode.removeChild(formula)
            _renumber(copy, number)
            _edit_row(copy, other, first_column)
            rows[line].parentNode.insertBefore(copy, following)
        _edit_row(rows[line], own, first_column)
    parts[sheets[title]] = document.toxml("UTF-8")
    _recalculate_on_opening(parts)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for entry in (entry for entry in entries if entry.filename in parts):
            archive.writestr(entry, parts[entry.filename])
    notes = [f"The rows that split periods add are under the last flight, from row {last + 1}."] if count else []
    if frozen:
        notes.append(f"Formulas for times, dates or aircraft are now values ({frozen:,}), lest they undo the plan.")
    return buffer.getvalue(), notes


def _all(node: Element, name: str) -> list[Element]:
    return list(node.getElementsByTagNameNS("*", name))


def _targets(parts: dict[str, bytes], relations: str) -> dict[str, str]:
    """Give the part that each relationship's id leads to."""
    folder = posixpath.dirname(posixpath.dirname(relations))
    found = _all(minidom.parseString(parts[relations]), "Relationship") if relations in parts else []
    return {
        it.getAttribute("Id"): posixpath.normpath(posixpath.join(folder, it.getAttribute("Target"))).lstrip("/")
        for it in found
    }


def _worksheets(parts: dict[str, bytes]) -> dict[str, str]:
    targets = _targets(parts, _RELATIONS)
    return {
        sheet.getAttribute("name"): targets[
            next(value for key, value in sheet.attributes.items() if key.endswith(":id"))
        ]
        for sheet in _all(minidom.parseString(parts[_WORKBOOK]), "sheet")
    }


def _numbered_rows(document: Element) -> dict[int, Element]:
    """Give the rows by number. Rows and cells may leave out their places, so write those in."""
    rows, number = {}, 0
    for row in _all(_all(document, "sheetData")[0], "row"):
        number = int(row.getAttribute("r") or number + 1)
        _renumber(row, number)
        rows[number] = row
    return rows


def _cells(row: Element) -> dict[int, Element]:
    cells, column = {}, 0
    for cell in (child for child in row.childNodes if child.localName == "c"):
        column = xl_cell_to_rowcol(cell.getAttribute("r"))[1] + 1 if cell.hasAttribute("r") else column + 1
        cells[column] = cell
    return cells


def _renumber(row: Element, number: int) -> None:
    row.setAttribute("r", str(number))
    for column, cell in _cells(row).items():
        cell.setAttribute("r", xl_rowcol_to_cell(number - 1, column - 1))


def _has_value(cell: Element) -> bool:
    return any(child.localName in ("v", "is") and child.hasChildNodes() for child in cell.childNodes)


def _freeze_formulas(rows: dict[int, Element], edits: SheetEdits, first_column: int) -> int:
    """Leave only the values of the formulas that are edited, or that could move a flight when another has moved."""
    formulas = []
    for line in edits.lines:
        cells = _cells(rows[line])
        places = {*edits.planned, *edits.rows.get(line, [{}])[0]}
        formulas += [it for place in places if (cell := cells.get(place + first_column)) for it in _all(cell, "f")]
    # Cells that share one formula stand or fall together.
    if shared := {formula.getAttribute("si") for formula in formulas} - {""}:
        formulas += [it for row in rows.values() for it in _all(row, "f") if it.getAttribute("si") in shared]
    for formula in set(formulas):
        formula.parentNode.removeChild(formula)
    return len(set(formulas))


def _make_room(
    document: Element,
    rows: dict[int, Element],
    parts: dict[str, bytes],
    sheets: dict[str, str],
    title: str,
    last: int,
    count: int,
) -> None:
    """Move the rows under `last` down, with all that refers to them. A range that ends at `last` grows."""

    def moved(text: str, is_own: bool) -> str:
        def reference(found: re.Match[str]) -> str:
            quoted, bare, start, top, end, bottom = found.groups()
            named = (quoted or bare or "").replace("''", "'")
            if not start or not (named == title if named else is_own):
                return found[0]
            prefix = found[0][: found.start(3) - found.start()]
            first = f"{prefix}{start}{int(top) + count * (int(top) > last)}"
            grows = end and (int(bottom) > last or int(top) < int(bottom) == last)
            return f"{first}:{end}{int(bottom) + count * bool(grows)}" if end else first

        return re.sub(rf'"[^"]*"|(?:{_SHEET_PREFIX})?{_RANGE}', reference, text)

    def move_references(part: Element, is_own: bool) -> bool:
        before = part.toxml()
        for element in _all(part, "*"):
            if element.localName in ("f", "formula", "formula1", "formula2", "definedName") and element.firstChild:
                element.firstChild.data = moved(element.firstChild.data, is_own)
            for name in ("ref", "sqref") if is_own else ():
                if element.hasAttribute(name):
                    element.setAttribute(name, moved(element.getAttribute(name), is_own))
        return bool(part.toxml() != before)

    for number, row in rows.items():
        if number > last:
            _renumber(row, number + count)
    move_references(document, True)
    folder, name = posixpath.split(sheets[title])
    tables = [path for path in _targets(parts, f"{folder}/_rels/{name}.rels").values() if "/tables/" in path]
    others = [path for path in (_WORKBOOK, *sheets.values()) if path != sheets[title] and b"!" in parts[path]]
    for path in [*tables, *others]:
        if move_references(part := minidom.parseString(parts[path]), path in tables):
            parts[path] = part.toxml("UTF-8")


def _edit_row(row: Element, edits: dict[int, Edit], first_column: int) -> None:
    def element(name: str, parent: Element, before: Element = None) -> Element:
        tag = f"{row.prefix}:{name}" if row.prefix else name
        return parent.insertBefore(row.ownerDocument.createElementNS(row.namespaceURI, tag), before)

    for place, edit in edits.items():
        if edit.new == edit.old:
            continue
        cells, column = _cells(row), place + first_column
        cell = cells.get(column) or element("c", row, next((it for at, it in cells.items() if at > column), None))
        cell.setAttribute("r", xl_rowcol_to_cell(int(row.getAttribute("r")) - 1, column - 1))
        number = _as_number(cell, edit)
        while cell.firstChild:
            cell.removeChild(cell.firstChild)
        cell.setAttribute("t", "n" if number or not edit.new else "inlineStr")
        if number:
            element("v", cell).appendChild(row.ownerDocument.createTextNode(number))
        elif edit.new:
            text = element("t", element("is", cell))
            text.setAttribute("xml:space", "preserve")
            text.appendChild(row.ownerDocument.createTextNode(edit.new))
        if row.hasAttribute("spans"):
            row.removeAttribute("spans")


def _as_number(cell: Element, edit: Edit) -> str | None:
    """Give the number to store, if the cell held a number, a date or a time, and the new text is one too."""
    if cell.getAttribute("t") not in ("", "n") or not _has_value(cell):
        return None
    if _TIMESTAMP.fullmatch(edit.old) and _TIMESTAMP.fullmatch(edit.new):
        days = (datetime.fromisoformat(edit.new) - datetime.fromisoformat(edit.old)) / timedelta(days=1)
        serial = round((float(_all(cell, "v")[0].firstChild.data) + days) * 86_400) / 86_400
        return str(int(serial) if serial.is_integer() else serial)
    # Weekdays in a column of numbers can have no points between them.
    digits = edit.new.replace(".", "") if re.fullmatch(r"[1-7.]{7}", edit.new) else edit.new
    return digits if re.fullmatch(r"-?(0|[1-9]\d*)", digits) else None


def _recalculate_on_opening(parts: dict[str, bytes]) -> None:
    """Have Excel work the formulas out again, and drop its list of them, which it would take for damage if stale."""
    if parts.pop(_CALCULATION_CHAIN, None) is not None:
        for path in (_RELATIONS, "[Content_Types].xml"):
            parts[path] = re.sub(rb"<[^<>]*calcChain\.xml[^<>]*/>", b"", parts[path])
    if b"fullCalcOnLoad" not in parts[_WORKBOOK]:
        parts[_WORKBOOK] = re.sub(rb"<(\w+:)?calcPr\b", rb'\g<0> fullCalcOnLoad="1"', parts[_WORKBOOK])
