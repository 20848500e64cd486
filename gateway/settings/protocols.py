"""The sources of live records. Each has a module of its name in gateway.links."""

from typing import Literal, get_args

# `init` tries them on a port in this order.
Protocol = Literal["pakbus", "cr23x", "lines", "file"]
PROTOCOLS: tuple[Protocol, ...] = get_args(Protocol)
