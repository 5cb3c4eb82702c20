"""What a model or a reader wants the skipper to know, carried with the result."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Notice:
    """A warning: `code` is lasting snake_case for programs, `message` is a sentence for people."""

    code: str
    message: str
