"""The names of columns, as people retype them."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(column: str) -> str:
    """A name without what retyping changes: letter case, accents, and what stands between words."""
    letters = unicodedata.normalize("NFKD", column.casefold())
    return re.sub(r"[\s>_\u0300-\u036f-]+", "", letters)
