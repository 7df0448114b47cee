"""Small xls, xlsb and ods workbooks. `ERROR` stands for a cell that shows #N/A."""

from io import BytesIO
from struct import pack
from xml.sax.saxutils import escape
from zipfile import ZipFile

import xlwt

ERROR = object()


def archive(members):
    output = BytesIO()
    with ZipFile(output, "w") as zipped:
        for name, data in members.items():
            zipped.writestr(name, data)
    return output.getvalue()


def cells_of(rows):
    return {(row, column): cell for row, cells in enumerate(rows) for column, cell in enumerate(cells)}


def xls(*sheets):
    """Each sheet has its cells by row and column. All but the first are hidden."""
    book, output = xlwt.Workbook(), BytesIO()
    for number, cells in enumerate(sheets):
        sheet = book.add_sheet(f"Sheet{number}")
        sheet.visibility = int(number > 0)
        for (row, column), cell in cells.items():
            if cell is ERROR:
                sheet.row(row).set_cell_error(column, 42)
            else:
                sheet.write(row, column, cell)
    book.save(output)
    return output.getvalue()


def _record(kind, content=b""):
    return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(content)]) + content


def _wide(text):
    return pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(cells):
    body = b""
    for (row, column), cell in sorted(cells.items()):
        place = pack("<II", column, 0)
        body += _record(0, pack("<I", row) + bytes(13))
        if cell is ERROR:
            body += _record(3, place + b"\x2a")
        else:
            body += (
                _record(6, place + _wide(cell)) if isinstance(cell, str) else _record(5, place + pack("<d", cell))
            )
    sheet = _record(129) + _record(148, bytes(16)) + _record(145) + body + _record(146) + _record(130)
    book = _record(156, pack("<II", 0, 1) + _wide("rId1") + _wide("Sheet")) + _record(144) + _record(157, bytes(26))
    relation = '<Relationship Id="rId1" Type="worksheet" Target="worksheets/sheet1.bin"/>'
    return archive(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": '<Relationships><Relationship Id="rId1" Target="xl/workbook.bin" Type="http://schemas.'
            'openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>',
            "xl/workbook.bin": book + _record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{relation}</Relationships>",
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


def _ods_cell(cell):
    if cell is ERROR:
        kind, cell = '"string" office:string-value="" calcext:value-type="error"', "#N/A"
    else:
        kind = '"string"' if isinstance(cell, str) else f'"float" office:value="{cell}"'
    return f"<table:table-cell office:value-type={kind}><text:p>{escape(str(cell))}</text:p></table:table-cell>"


def ods(cells):
    body, last_row = "", -1
    for row in sorted({row for row, _ in cells}):
        if gap := row - last_row - 1:
            body += f'<table:table-row table:number-rows-repeated="{gap}"><table:table-cell/></table:table-row>'
        body, last_row, last_column = f"{body}<table:table-row>", row, -1
        for column in sorted(column for own, column in cells if own == row):
            if gap := column - last_column - 1:
                body += f'<table:table-cell table:number-columns-repeated="{gap}"/>'
            body, last_column = body + _ods_cell(cells[row, column]), column
        body += '<table:table-cell table:number-columns-repeated="1000"/></table:table-row>'
    body += '<table:table-row table:number-rows-repeated="40000"><table:table-cell/></table:table-row>'
    body = f'<table:table table:name="Sheet">{body}</table:table>'
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:spreadsheet>{body}</office:spreadsheet>",
        }
    )
