"""What the package raises and warns of."""


class ToilError(ValueError):
    """Bad input, or a goal that raised an error. `file` and `line` say where, if it has a place."""

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.file = file
        self.line = line


class ToilWarning(UserWarning):
    """Something that looks wrong, though it does not prevent learning."""
