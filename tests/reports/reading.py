"""What a reader sees in an open page."""

import pypdfium2


def text(page, selector="main"):
    return " ".join(page.inner_text(selector).split())


def rows(page, selector):
    """The cells of each table row within `selector`, folded away or not."""
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"{selector} tbody:not(.fold) tr").evaluate_all(cells)


def printed(page):
    """The words on its sheets of A4. A word beyond a sheet's edge is not among them."""
    sheets = pypdfium2.PdfDocument(page.pdf(format="A4"))
    return " ".join(" ".join(sheet.get_textpage().get_text_bounded() for sheet in sheets).split())


def commands(page):
    return page.locator("pre").all_inner_texts()
