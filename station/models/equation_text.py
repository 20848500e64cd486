"""Equations as text."""

from collections.abc import Sequence


def sum_of_terms(coefficients: Sequence[float], terms: Sequence[str]) -> str:
    """Such as "0.25000 − 0.10000 s", with as many of the terms as there are coefficients."""
    text = " ".join(
        f"{'−' if round(coefficient, 5) < 0 else '+'} {abs(coefficient):.5f} {term}".rstrip()
        for coefficient, term in zip(coefficients, terms, strict=False)
    )
    return text[2:] if text.startswith("+") else f"−{text[2:]}"
