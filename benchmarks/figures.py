"""The table that a benchmark prints: each figure beside its peer's and its target."""

import os


def heading(title: str) -> None:
    print(f"\n{title}\n\n| Figure | heliogate | Peer | Target | |\n|---|---|---|---|---|", flush=True)


def row(figure: str, ours: str, peer: str = "", target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"| {figure} | {ours} | {peer} | {target} | {verdict} |", flush=True)


def machine() -> None:
    print(f"\nLoad average {os.getloadavg()[0]:.1f}, on {os.cpu_count()} cores. MB and kB are powers of ten.")
