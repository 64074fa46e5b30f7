"""What a reader sees in an open page."""


def text(page, selector="main"):
    return " ".join(page.inner_text(selector).split())


def rows(page, selector):
    """The cells of each table row within `selector`, folded away or not."""
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"{selector} tbody tr").evaluate_all(cells)


def commands(page):
    return page.locator("pre").all_inner_texts()
