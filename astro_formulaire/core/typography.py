"""The characters that word processors and web pages put in place of plain ones."""

_SPACES = "\u00a0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000"
_DASHES = "\u2010\u2011\u2012\u2013\u2212\ufe63\uff0d"
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"

REPLACEMENTS = (
    dict.fromkeys(_SPACES, " ") | dict.fromkeys(_DASHES, "-") | dict.fromkeys(_INVISIBLE, "")
)


def plain(text: str) -> str:
    """Give ASCII spaces and minus signs for the typographic ones, and drop invisible marks."""
    if not text.isascii():
        # On long text, this is far faster than str.translate.
        for character, replacement in REPLACEMENTS.items():
            text = text.replace(character, replacement)
    return text
