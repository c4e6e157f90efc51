"""Where the workflow's own files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_PACKAGED = _PACKAGE / "workflow"

# A wheel carries the workflow inside the package; a checkout has it two folders up.
WORKFLOW = _PACKAGED if (_PACKAGED / "Snakefile").is_file() else _PACKAGE.parent.parent
