"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used: what is wrong, in which file and where, and how to mend it."""

    def __init__(self, problem: str, *, mend: str, file: object = None, place: str | None = None) -> None:
        self.problem = problem
        self.mend = mend
        self.file = None if file is None else str(file)
        self.place = place
        where = ", ".join(part for part in (self.file, place) if part)
        sentences = f"{problem.rstrip('.')}. {mend.rstrip('.')}" + ("" if mend.endswith("?") else ".")
        super().__init__(f"{where}: {sentences}" if where else sentences)
