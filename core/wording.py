"""Formats counts and quoted values for messages."""


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """For example "1 tree" or "2,000 trees"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def quoted(value: object, width: int = 60) -> str:
    """A value from a user's file, on one short line, with control characters escaped."""
    text = " ".join(repr(value).splitlines())
    return text if len(text) <= width else text[: width - 3] + "..."
