"""Users' names and titles, made harmless wherever they are shown."""

FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def printable(text: str) -> str:
    """One line, with escapes in place of control and direction-changing characters."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet shows rather than evaluates."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(FORMULA_STARTS) else text
