"""What the tests of reading share: a small multiplex, and ways to pack and to compare it."""

import io
import zipfile

RING = [("a", "b"), ("a", "d"), ("b", "c"), ("c", "d")]
STAR = [("a", "b"), ("a", "c"), ("a", "d")]
LINKS = [(u, v, "rail") for u, v in RING] + [(u, v, "air") for u, v in STAR]


def named(network, layer=0):
    return [tuple(network.labels[i] for i in link) for link in network.edges[layer]]


def is_ring_and_star(network):
    return [links.tolist() for links in network.edges] == [
        [[0, 1], [0, 3], [1, 2], [2, 3]],
        [[0, 1], [0, 2], [0, 3]],
    ]


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()


def workbook(**sheets):
    import openpyxl

    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()
