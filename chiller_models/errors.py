"""The one error that means "the input is wrong", as opposed to "the program is wrong"."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the remedy."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them all."""
    names = list(known)
    close = get_close_matches(name.lower(), names, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(names)}."


def check_choice(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"The {what} '{name}' is not known. {suggestion(name, known)}")
