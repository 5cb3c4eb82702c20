"""What Sunhelm offers to programs.

For a new release: `python -m tests.released.surface > FOLDER/surface.txt`.
"""

import inspect
import io
import re
from contextlib import redirect_stdout

import sunhelm
from sunhelm.cli.main import COMMANDS, run
from sunhelm.daemon.schemas import schemas
from sunhelm.examples import shipped

LOG_COMMANDS = ("list", "report", "season", "export", "import", "backup", "delete")


def surface():
    """Yield each place, with the names that it offers."""
    for name in sunhelm.__all__:
        offered = getattr(sunhelm, name)
        fields = getattr(offered, "model_fields", None)
        yield f"python {name}", list(fields or inspect.signature(offered).parameters)
    for command in (*COMMANDS, *(f"log {name}" for name in LOG_COMMANDS)):
        with redirect_stdout(io.StringIO()) as shown:
            run([*command.split(), "--help"])
        yield f"command {command}", sorted(set(re.findall(r"--[a-z][a-z0-9-]+", shown.getvalue())))
    for topic, schema in schemas().items():
        for name, part in {"": schema, **schema.get("$defs", {})}.items():
            yield f"topic {topic} {name}".strip(), list(part.get("properties", ()))
    for kind in ("boats", "routes", "weather", "propellers"):
        yield f"shipped {kind}", list(shipped(kind))


if __name__ == "__main__":
    for place, names in surface():
        print(f"{place}: {' '.join(names)}".strip())
