"""The error that an impossible boat raises."""


class BoatError(ValueError):
    """A boat whose parts are each valid but cannot work together, or cannot do what was asked."""

    def __init__(self, problem: str, *, key: str, mend: str) -> None:
        self.problem = problem
        self.key = key
        self.mend = mend
        super().__init__(f"{key}: {problem}. {mend}.")
