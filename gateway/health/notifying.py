"""One message through Apprise, in a process of its own: the library would add a third to `run`'s memory.

python -m gateway.health.notifying reads `url`, `title`, `body` and `type` as JSON, and prints why it failed.
"""

import io
import json
import logging
import re
import sys
from urllib.parse import unquote


def send(url: str, title: str, body: str, kind: str) -> str:
    """What went wrong, if anything, with no part of the URL in it: that holds the password or the token."""
    import apprise

    logger, said = logging.getLogger("apprise"), io.StringIO()
    logger.addHandler(logging.StreamHandler(said))
    logger.setLevel(logging.WARNING)
    services = apprise.Apprise()
    if not services.add(url):
        return "is no URL that Apprise knows, or lacks a part"
    if services.notify(body, title, apprise.NotifyType(kind), apprise.NotifyFormat.TEXT):
        return ""
    cause = " ".join(said.getvalue().split())
    for part in sorted(
        re.findall(r"[^/:@?&=,\s]{3,}", f"{url} {unquote(url)}".partition("://")[2]), key=len, reverse=True
    ):
        cause = cause.replace(part, "...")
    return f"was not reached, or refused the message ({cause[:200] or 'it gave no reason'})"


if __name__ == "__main__":
    asked = json.load(sys.stdin)
    if fault := send(asked["url"], asked["title"], asked["body"], asked["type"]):
        print(fault)
        sys.exit(1)
